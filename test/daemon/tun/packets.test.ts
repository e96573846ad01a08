import fc from 'fast-check'
import { expect, test } from 'vitest'
import { addressOf, isAddressOf, keyOf, tunAddressOf } from '../../../src/daemon/tun/address.js'
import { Classifier } from '../../../src/daemon/tun/classifier.js'
import { CongestionSignal } from '../../../src/daemon/tun/congestion.js'
import { IcmpErrors } from '../../../src/daemon/tun/icmp.js'
import { IP, PAYLOAD, parsePacket, portsOf } from '../../../src/daemon/tun/packet.js'
import { tunSchema } from '../../../src/daemon/tun/settings.js'
import {
  ALICE,
  type Fields,
  FRAGMENT,
  fragment,
  frameOf,
  ICMP,
  OPTIONS,
  packetOf,
  segment,
  TCP,
  UDP,
} from './frames.js'

const GUID = '0123456789abcdef0123456789abcdef01234567'

function changed(frame: Buffer, at: number, ...bytes: number[]): Buffer {
  const copy = Buffer.from(frame)
  copy.set(bytes, at)
  return copy
}

/** As Linux writes it: 40 segments of 1,400 bytes, not yet summed. */
const bulk = changed(
  frameOf({ protocol: TCP, payload: segment(1, 2, 56_000) }),
  0,
  ...[1, 4, 60, 0, 0x78, 0x05, 40, 0, 16, 0],
)

test("an address is fd74 and the GUID's first 112 bits", () => {
  expect(tunAddressOf(GUID)).toBe('fd74:123:4567:89ab:cdef:123:4567:89ab')
  expect(tunAddressOf(`${'0'.repeat(27)}${'f'.repeat(13)}`)).toBe('fd74::f')
  expect(keyOf(addressOf(GUID))).toBe('0123456789abcdef0123456789ab000000000000')
})

test('each bit of an address counts', () => {
  const address = addressOf(GUID)
  expect(isAddressOf(GUID, address, 0)).toBe(true)
  for (let bit = 0; bit < 128; bit++) {
    const other = changed(address, bit >> 3, address[bit >> 3] ^ (1 << (bit % 8)))
    expect(isAddressOf(GUID, other, 0)).toBe(false)
  }
})

test('ports are found behind extension headers, and in bulk TCP', () => {
  const payload = Buffer.concat([Buffer.of(TCP, 1), Buffer.alloc(14), segment(4000, 22)])
  const packet = packetOf({ protocol: OPTIONS, payload })
  expect([packet.protocol, portsOf(packet)]).toEqual([TCP, [4000, 22]])
  expect(parsePacket(bulk)).toMatchObject({ protocol: TCP, transport: PAYLOAD })
})

test.for<[string, Buffer]>([
  ['half a header', frameOf().subarray(0, 30)],
  ['a truncated payload', frameOf().subarray(0, -1)],
  ['trailing bytes', Buffer.concat([frameOf(), Buffer.of(0)])],
  ['IPv4', changed(frameOf(), IP, 0x45)],
  ['options past the end', frameOf({ protocol: OPTIONS, payload: Buffer.alloc(8, TCP) })],
  ['half a fragment header', frameOf({ protocol: FRAGMENT, payload: Buffer.alloc(4) })],
  ['an unknown offload flag', changed(bulk, 0, 4)],
  ['segments without a checksum', changed(bulk, 0, 0)],
  ['UDP segments', changed(bulk, 1, 5)],
  ['TCP segments that are not TCP', changed(bulk, IP + 6, UDP)],
  ['a header longer than the packet', changed(bulk, 2, 0xff, 0xff)],
  ['segments of one byte', changed(bulk, 4, 1, 0)],
  ['a checksum inside the addresses', changed(frameOf(), 0, 1, 0, 0, 0, 0, 0, 8, 0)],
  ['a checksum past the end', changed(bulk, 8, 0xff, 0xff)],
])('%s is malformed', ([, frame]) => {
  expect(parsePacket(frame)).toBeUndefined()
})

test('no payload makes a step throw', () => {
  const classifier = new Classifier([{ ports: [{ first: 1, last: 9 }], prefer: 'loss' }])
  const protocol = fc.constantFrom(0, TCP, UDP, FRAGMENT, ICMP, OPTIONS)
  const payload = fc.array(fc.oneof(protocol, fc.nat(255)), { maxLength: 40, size: 'max' })
  function pass(fields: Fields): void {
    const packet = parsePacket(frameOf(fields))
    if (!packet) return
    classifier.classify(packet)
    new CongestionSignal().apply(packet, 0)
    new IcmpErrors(addressOf(ALICE)).about(packet, 'prohibited')
  }
  const fields = fc.record({ protocol, payload: payload.map((bytes) => Buffer.from(bytes)) })
  expect(() => fc.assert(fc.property(fields, pass), { seed: 1, numRuns: 1000 })).not.toThrow()
})

const { classes = [] } = tunSchema.parse({
  classes: [
    { protocol: 'tcp', ports: [22], prefer: 'latency' },
    { ports: ['5000-5100'], policy: 'campus' },
    { protocol: 'tcp', prefer: 'throughput' },
    { protocol: 58, prefer: 'loss' },
  ],
})

test.for<[number, number, number, string | undefined]>([
  [TCP, 40_000, 22, 'latency'],
  [TCP, 22, 40_000, 'latency'],
  [TCP, 5000, 22, 'latency'],
  [UDP, 40_000, 22, undefined],
  [UDP, 40_000, 5000, 'campus'],
  [TCP, 5100, 40_000, 'campus'],
  [TCP, 4999, 5101, 'throughput'],
  [ICMP, 5000, 5000, 'loss'],
])('protocol %i from port %i to %i is classed as %s', ([protocol, from, to, expected]) => {
  const packet = packetOf({ protocol, payload: segment(from, to) })
  const { prefer, policy } = new Classifier(classes).classify(packet)
  expect(prefer ?? policy).toBe(expected)
})

test('later fragments keep the class of their first', () => {
  const classifier = new Classifier(classes)
  const policies = [
    fragment(1, 0, segment(9, 5000)),
    fragment(2, 0, segment(9, 9)),
    fragment(1, 24, segment(9, 9)),
    fragment(2, 24, segment(9, 5000)),
  ].map((fields) => classifier.classify(packetOf(fields)).policy)
  expect(policies).toEqual(['campus', undefined, 'campus', undefined])
})

test.for([1, 2])('congestion marks a packet of ECT codepoint %i, and nothing else in it', (ecn) => {
  const packet = packetOf({ ecn })
  expect(new CongestionSignal().apply(packet, 0)).toBe('marked')
  expect(packet.frame).toEqual(frameOf({ ecn: 3 }))
})

test('without ECN, congestion costs each TCP flow one packet of data in 100 ms', () => {
  const signal = new CongestionSignal()
  const tcp = (port: number, dataBytes = 1) =>
    packetOf({ protocol: TCP, payload: segment(port, 80, dataBytes) })

  expect(signal.apply(packetOf(), 0)).toBe('passed')
  expect(signal.apply(tcp(1, 0), 0)).toBe('passed')
  expect(signal.apply(tcp(1), 0)).toBe('dropped')
  expect(signal.apply(tcp(2), 1)).toBe('dropped')
  expect(signal.apply(tcp(1), 99)).toBe('passed')
  expect(signal.apply(tcp(1), 100)).toBe('dropped')
})

test('an ICMP error fits 1,280 bytes, draws no other, and is rate-limited', () => {
  const errors = new IcmpErrors(addressOf(ALICE))
  const error = errors.about(packetOf({ payload: segment(1, 2, 9000) }), 'no-address') as Buffer
  expect(error.length - IP).toBe(1280)
  const packet = parsePacket(error)
  expect(packet?.protocol).toBe(ICMP)
  expect(packet && errors.about(packet, 'prohibited')).toBeUndefined()

  const [cause, start] = [packetOf(), performance.now()]
  const burst = Array.from({ length: 1000 }, () => errors.about(cause, 'no-address'))
  expect(burst.filter(Boolean).length).toBeLessThanOrEqual(100 + (performance.now() - start) / 10)
})
