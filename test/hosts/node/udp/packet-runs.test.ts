import { randomBytes } from 'node:crypto'
import { expect, onTestFinished, test } from 'vitest'
import { packetBytesIn } from '../../../../src/hosts/node/udp/packet-runs.js'
import { UdpSockets } from '../../../../src/hosts/node/udp/sockets.js'

const LINK = Buffer.from('1001020304', 'hex')
const packetOf = (bytes: number) => Buffer.concat([LINK, randomBytes(bytes - LINK.length)])

test('packets arrive whole and in order, before and after runs are offloaded', async () => {
  const arrived: Buffer[] = []
  const receiver = new UdpSockets((packet) => arrived.push(Buffer.from(packet)))
  const sender = new UdpSockets(() => {})
  for (const each of [sender, receiver]) onTestFinished(() => each.close())
  await Promise.all([receiver.bind('127.0.0.1', 0), sender.bind('127.0.0.1', 0)])

  const sizes = [...Array(60).fill(1200), 300, 1232, ...Array(10).fill(1100), 40, 40, 9000]
  for (let burst = 0; burst < 60; burst++) {
    const sent = sizes.map(packetOf)
    for (const packet of sent) sender.send(`127.0.0.1:${receiver.port}`, packet)
    sender.flush()
    await expect.poll(() => arrived.length, { interval: 1 }).toBe(sent.length)
    expect(arrived.splice(0).every((packet, place) => packet.equals(sent[place]))).toBe(true)
  }
})

test("a run's packets are told apart by their link's name", () => {
  expect(packetBytesIn(Buffer.concat([1200, 1200, 50].map(packetOf)))).toBe(1200)
  expect(packetBytesIn(packetOf(9000))).toBe(9000)
  expect(packetBytesIn(Buffer.alloc(0))).toBe(0)
})

test('a datagram that only looks like thousands of packets counts as one', () => {
  expect(packetBytesIn(Buffer.alloc(60_000, 0x10))).toBe(60_000)
})
