import { createSocket } from 'node:dgram'
import { expect, onTestFinished, test, vi } from 'vitest'
import type { Crypto } from '../../src/core/host.js'
import { type HostComponents, SocketHost } from '../../src/libp2p/socket-host.js'

test.for([
  { workMs: 0, order: 'packet packet packet packet ack' },
  { workMs: 3, order: 'packet packet ack packet packet ack' },
])('a backlog of packets at $workMs ms each goes: $order', async ({ workMs, order }) => {
  const host = new SocketHost({} as HostComponents, {} as Crypto, false)
  const sender = createSocket('udp4')
  onTestFinished(() => host.close().then(() => void sender.close()))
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
  await host.udp.bind('127.0.0.1', 0)

  for (let count = 0; count < 4; count++) sender.send('x', host.udp.port, '127.0.0.1')

  await expect.poll(() => events.join(' ')).toBe(order)
})
