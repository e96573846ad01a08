// A busy node must still send and read acks in time.

import { createSocket } from 'node:dgram'
import { expect, onTestFinished, test, vi } from 'vitest'
import { wait } from '../../../src/api/wait.js'
import type { Crypto } from '../../../src/core/base/host.js'
import { type HostComponents, SocketHost } from '../../../src/hosts/node/node-host.js'

async function hostAndSender() {
  const host = new SocketHost({} as HostComponents, {} as Crypto, false)
  const socket = createSocket('udp4')
  onTestFinished(() => host.close().then(() => void socket.close()))
  await host.udp.bind('127.0.0.1', 0)
  await new Promise<void>((resolve) => socket.connect(host.udp.port, '127.0.0.1', resolve))
  return { host, send: () => socket.send('x') }
}

test.for([
  { workMs: 0, order: 'packet packet packet packet ack' },
  { workMs: 3, order: 'packet packet ack packet packet ack' },
])('a backlog of packets at $workMs ms each goes: $order', async ({ workMs, order }) => {
  const { host, send } = await hostAndSender()
  const events: string[] = []
  let [now, isAckDue] = [0, false]
  vi.spyOn(host, 'now').mockImplementation(() => now)
  const acknowledge = (): void => {
    isAckDue = false
    events.push('ack')
  }
  const receiveDatagram = (): void => {
    events.push('packet')
    if (!isAckDue) host.soon(acknowledge)
    isAckDue = true
    now += workMs
  }
  host.drive({ receiveDatagram, tick() {}, accept() {} })

  for (let count = 0; count < 4; count++) send()

  await expect.poll(() => events.join(' ')).toBe(order)
})

test('a packet that came during long work is read before the timer that it would stop', async () => {
  const { host, send } = await hostAndSender()
  const events: string[] = []
  const [receiveDatagram, tick] = ['packet', 'timer'].map((name) => () => void events.push(name))
  host.drive({ receiveDatagram, tick, accept() {} })

  setImmediate(() => {
    host.wakeAt(host.now())
    send()
    for (const end = host.now() + 3; host.now() < end; );
  })

  await expect.poll(() => events).toEqual(['packet', 'timer'])
})

test('a loop of calls that succeed at once lets the event loop turn', async () => {
  let hasTurned = false
  setImmediate(() => {
    hasTurned = true
  })
  const end = performance.now() + 1000
  while (!hasTurned && performance.now() < end) await wait({}, () => undefined)
  expect(hasTurned).toBe(true)
})
