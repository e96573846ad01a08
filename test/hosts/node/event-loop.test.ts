// A busy node must still send and read acks in time.

import { createSocket } from 'node:dgram'
import { expect, onTestFinished, test, vi } from 'vitest'
import type { Crypto } from '../../../src/core/base/host.js'
import type { Overlay } from '../../../src/core/overlay.js'
import { type Network, NodeHost } from '../../../src/hosts/node/node-host.js'
import { guidOf } from '../../../src/index.js'
import { NOTHING, startNode } from '../../support/nodes.js'

async function hostAndSender(core: Partial<Overlay>) {
  const host = new NodeHost({} as Network, {} as Crypto, () => core as Overlay)
  const socket = createSocket('udp4')
  onTestFinished(() => {
    host.close()
    socket.close()
  })
  await host.udp.bind('127.0.0.1', 0)
  await new Promise<void>((resolve) => socket.connect(host.udp.port, '127.0.0.1', resolve))
  return { host, send: () => socket.send('x') }
}

test.for([
  { workMs: 0, order: 'packet packet packet packet ack' },
  { workMs: 3, order: 'packet packet ack packet packet ack' },
])('a backlog of packets at $workMs ms each goes: $order', async ({ workMs, order }) => {
  const { host, send } = await hostAndSender({ receiveDatagram: () => receive() })
  const events: string[] = []
  let [now, isAckDue] = [0, false]
  vi.spyOn(host, 'now').mockImplementation(() => now)
  const acknowledge = (): void => {
    isAckDue = false
    events.push('ack')
  }
  const receive = (): void => {
    events.push('packet')
    if (!isAckDue) host.soon(acknowledge)
    isAckDue = true
    now += workMs
  }

  for (let count = 0; count < 4; count++) send()

  await expect.poll(() => events.join(' ')).toBe(order)
})

test('a packet that came during long work is read before the timer that it would stop', async () => {
  const events: string[] = []
  const [receiveDatagram, tick] = ['packet', 'timer'].map((name) => () => void events.push(name))
  const { host, send } = await hostAndSender({ receiveDatagram, tick })

  setImmediate(() => {
    host.wakeAt(host.now())
    send()
    for (const end = host.now() + 3; host.now() < end; );
  })

  await expect.poll(() => events).toEqual(['packet', 'timer'])
})

test('a loop of calls that succeed at once lets the event loop turn', async () => {
  const node = await startNode()
  const [group, object] = [await node.joinGroup('alone'), guidOf('an object')]
  await node.publish(object)
  node.handle('note', () => {})
  const calls = {
    send: () => node.send(node.guid, 'note', NOTHING),
    post: () => group.send(NOTHING),
    publish: () => node.publish(object),
  }

  for (const [name, call] of Object.entries(calls)) {
    let hasTurned = false
    setImmediate(() => {
      hasTurned = true
    })
    const end = performance.now() + 1000
    while (!hasTurned && performance.now() < end) await call()
    expect(hasTurned, name).toBe(true)
  }
})
