// A member that keeps to the wire format, and uses requests to take more than its share.

import { expect, test, vi } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { MAX_MESSAGE_BYTES, MAX_TOPIC_BYTES } from '../../src/core/base/limits.js'
import { CONTROL, MAX_RECORD_BYTES } from '../../src/core/transport/channels/delivery.js'
import { Records } from '../../src/core/transport/messaging/records.js'
import { EMPTY, Writer } from '../../src/core/wire/bytes.js'
import { BOUNCE_BYTES, createEnvelope } from '../../src/core/wire/envelope.js'
import { EnvelopeKind, RecordType } from '../../src/core/wire/numbers.js'
import { FRAME_HEADER_BYTES, writeFrame } from '../../src/core/wire/packet.js'
import { encodeTopicMessage } from '../../src/core/wire/topic-message.js'
import { inject } from './hostile-story.js'
import { seed } from './story.js'

function overlay() {
  const net = simulate({ nodes: 2, seed, topology: uniform(1) })
  const [bob, mallory] = net.nodes as [SimNode, SimNode]
  const sendRecord = (type: number, body: Uint8Array): void =>
    mallory.overlay.channels.to(bob.guid).send(type, body, { plan: CONTROL })
  let id = 0
  /** Its floor stays at 0, so Bob is never told that a reply has come. */
  const ask = (topic: string): void => {
    const message = encodeTopicMessage({
      system: false,
      oneWay: false,
      key: undefined,
      topic,
      data: EMPTY,
    })
    const writer = Writer.of(10 + message.length).u48(++id)
    sendRecord(RecordType.request, writer.u32(id).bytes(message).finish())
  }
  return { net, bob, mallory, sendRecord, ask }
}

test('a caller that takes no replies cannot make their queue grow past its cap', () => {
  const { net, bob, mallory, ask } = overlay()
  const large = new Uint8Array(MAX_MESSAGE_BYTES)
  bob.handle('large', () => large)
  mallory.overlay.channels.handle(RecordType.checkpoint, { receive() {} })
  for (let count = 0; count < 70; count++) ask('large')
  net.run(seconds(1))
  const { unsentBytes } = bob.overlay.messaging
  for (let count = 0; count < 4000; count++) ask('large')
  net.run(seconds(1))
  expect(unsentBytes).toBeGreaterThan(15 * MAX_MESSAGE_BYTES)
  expect(unsentBytes).toBeLessThan(18 * MAX_MESSAGE_BYTES)
  expect(bob.overlay.messaging.unsentBytes).toBeLessThanOrEqual(unsentBytes)
})

test('nor can it with handlers that answer later, and it leaves room for others', () => {
  const { net, bob, mallory, ask } = overlay()
  const running: Array<(reply: Uint8Array) => void> = []
  bob.handleLater('large', (_, done) => running.push(done))
  bob.handle('echo', ({ data }) => data)
  mallory.overlay.channels.handle(RecordType.checkpoint, { receive() {} })
  for (let count = 0; count < 300; count++) ask('large')
  net.run(seconds(1))
  const large = new Uint8Array(MAX_MESSAGE_BYTES)
  for (const done of running) done(large)
  expect(running).toHaveLength(300)
  expect(bob.overlay.sizes().replyBytes).toBeLessThan(193 * MAX_MESSAGE_BYTES)
  expect(net.finish(bob.request(bob.guid, 'echo', EMPTY, { timeoutMs: 100 })).from).toBe(bob.guid)
})

test('a caller that claims one new life after another is remembered for only a few', () => {
  const { net, bob, mallory, ask } = overlay()
  bob.handle('echo', ({ data }) => data)
  const channel = mallory.overlay.channels.to(bob.guid)
  const keptBytes = Array.from({ length: 20 }, (_, incarnation) => {
    Object.assign(mallory.overlay.context, { incarnation })
    if (channel.current) channel.distrust(channel.current)
    ask('echo')
    net.run(100)
    return bob.overlay.sizes().replyBytes
  })
  expect(bob.status().counters.messagesDelivered).toBe(20)
  expect(keptBytes.at(-1)).toBe(keptBytes[5])
})

test('a refusal that names an overlong topic does not reach the application', () => {
  const { net, bob, sendRecord } = overlay()
  sendRecord(RecordType.refusal, new Uint8Array(1 + MAX_TOPIC_BYTES + 1))
  net.run(seconds(1))
  expect(bob.undeliverable).toEqual([])
  expect(bob.status().counters.malformed).toBe(1)
})

test.for([
  [MAX_RECORD_BYTES, 'echoed'],
  [MAX_RECORD_BYTES + 1, 'malformed'],
  [MAX_RECORD_BYTES + BOUNCE_BYTES, 'malformed'],
] as const)('a checkpoint of %i bytes is %s', ([bytes, fate]) => {
  const { net, bob, mallory } = overlay()
  const echoes: number[] = []
  const { channels } = mallory.overlay
  channels.handle(RecordType.checkpointEcho, { receive: (body) => void echoes.push(body.length) })
  const checkpoint = { type: RecordType.checkpoint, body: new Uint8Array(bytes) }
  const writer = Writer.of(FRAME_HEADER_BYTES + bytes)
  writeFrame(writer, checkpoint)
  const payload = channels.to(bob.guid).current?.seal(writer.finish()) as Uint8Array
  inject(mallory, bob, createEnvelope(EnvelopeKind.channel, mallory.guid, bob.guid, payload))
  net.run(100)
  expect(echoes).toEqual(fate === 'echoed' ? [bytes] : [])
  expect(bob.status().counters.malformed).toBe(fate === 'malformed' ? 1 : 0)
})

test('a record that no envelope can hold is not queued', () => {
  const { sendRecord } = overlay()
  const body = new Uint8Array(MAX_RECORD_BYTES + 1)
  expect(() => sendRecord(RecordType.checkpoint, body)).toThrow(RangeError)
})

test('a reply that is kept holds no more memory than it is charged for', () => {
  const { net, bob, ask } = overlay()
  bob.handle('echo', ({ data }) => data)
  const send = vi.spyOn(Records.prototype, 'send')
  ask('echo')
  net.run(seconds(1))
  const held = send.mock.calls.flatMap(([, { body }, id]) =>
    id === 1 ? body.buffer.byteLength : [],
  )
  send.mockRestore()
  expect(held).toHaveLength(1)
  expect(held[0]).toBeLessThanOrEqual(bob.overlay.sizes().replyBytes as number)
})
