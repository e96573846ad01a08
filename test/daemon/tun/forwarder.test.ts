import { setImmediate as settled } from 'node:timers/promises'
import { TypedEventEmitter } from '@libp2p/interface'
import { expect, test } from 'vitest'
import type { SendOptions } from '../../../src/api/send-options.js'
import type { Handler, TapestryEvents } from '../../../src/api/types.js'
import { NoHandlerError, PolicyError } from '../../../src/core/base/errors.js'
import type { Address } from '../../../src/core/base/types.js'
import {
  Forwarder,
  MAX_WAITING_BYTES_PER_PEER,
  TUN_TOPIC,
} from '../../../src/daemon/tun/forwarder.js'
import { DESTINATION } from '../../../src/daemon/tun/packet.js'
import { MAX_HELD_BYTES, MAX_LOOKUPS } from '../../../src/daemon/tun/resolver.js'
import { accessTo } from '../../../src/daemon/tunnels/access.js'
import { ALICE, BOB, CAROL, frameOf, icmpOf, segment, TCP } from './frames.js'

const [NO_ROUTE, PROHIBITED, NO_ADDRESS, BAD_SOURCE] = [0, 1, 3, 5].map((code) => ({
  type: 1,
  code,
}))

/** Alice's forwarder, between an overlay and a device that both only keep a record. */
class Alice extends TypedEventEmitter<TapestryEvents> {
  readonly guid = ALICE
  readonly sent: Array<{ to: Address; data: Uint8Array; options?: SendOptions }> = []
  readonly written: Buffer[] = []
  readonly forwarder: Forwarder
  lookups = 0
  rootOf = async (key: string) => (key.startsWith('c') ? CAROL : BOB)
  queue = async (_to: Address) => {}
  private handler: Handler | undefined

  constructor(allow = [BOB]) {
    super()
    this.forwarder = new Forwarder({
      node: this,
      access: accessTo('the IP tunnel', allow, { isPrivate: true }),
      classes: [{ protocol: TCP, prefer: 'latency', policy: 'campus' }],
      write: (frame) => this.written.push(frame) > 0,
    })
  }

  handle(_topic: string, handler: Handler): () => void {
    this.handler = handler
    return () => {}
  }

  async request(address: Address) {
    this.lookups++
    return { from: await this.rootOf((address as { key: string }).key), data: Buffer.of() }
  }

  send(to: Address, _topic: string, data: Uint8Array, options?: SendOptions): Promise<void> {
    this.sent.push({ to, data, options })
    return this.queue(to)
  }

  async sends(...frames: Buffer[]): Promise<void> {
    for (const frame of frames) this.forwarder.fromHost(frame)
    await settled()
  }

  hears(from: string, data: Uint8Array, congested?: true): void {
    this.handler?.({ from, to: ALICE, data, congested })
  }

  get dropped() {
    return this.forwarder.counters.dropped
  }
}

const never = () => new Promise<never>(() => {})
const copies = (count: number, frame: Buffer) => Array.from({ length: count }, () => frame)
const fromBob = () => frameOf({ from: BOB, to: ALICE })

test('packets wait for one lookup, and leave in order with their class', async () => {
  const alice = new Alice()
  const frames = [frameOf(), frameOf({ protocol: TCP }), frameOf({ ecn: 1 })]
  await alice.sends(frames[0], frames[1])
  await alice.sends(frames[2])

  expect(alice.lookups).toBe(1)
  expect(alice.sent).toMatchObject(frames.map((data) => ({ to: BOB, data })))
  expect(alice.sent.map(({ options }) => options?.policy)).toEqual([undefined, 'campus', undefined])
  expect(alice.sent[1].options?.prefer).toBe('latency')
})

test.for<[string, () => Promise<string>]>([
  ['is not its owner', async () => `${BOB.slice(0, 27)}f${BOB.slice(28)}`],
  ['has no tunnel', () => Promise.reject(new NoHandlerError())],
])('an address whose root %s is unreachable, until its owner speaks', async ([, rootOf]) => {
  const alice = Object.assign(new Alice([]), { rootOf })
  await alice.sends(frameOf(), frameOf())
  expect(alice.sent).toEqual([])
  expect(alice.written.map(icmpOf)).toEqual([NO_ADDRESS, NO_ADDRESS])

  alice.hears(BOB, fromBob())
  await alice.sends(frameOf())
  expect([alice.lookups, alice.sent.length]).toEqual([1, 1])
})

test('a peer that has gone is looked up again', async () => {
  const alice = new Alice()
  await alice.sends(frameOf())
  alice.rootOf = async () => CAROL
  const detail = { to: BOB, topic: TUN_TOPIC, reason: 'no-such-node' }
  alice.safeDispatchEvent('undeliverable', { detail })
  await alice.sends(frameOf())
  expect(alice.written.map(icmpOf)).toEqual([NO_ADDRESS])
})

test('the host is told why a packet cannot leave, unless it is multicast', async () => {
  const alice = new Alice()
  const starting = (byte: number) => frameOf().fill(byte, DESTINATION, DESTINATION + 1)
  await alice.sends(starting(0xff), starting(0x20), frameOf({ from: CAROL }))
  await alice.sends(frameOf({ to: CAROL }))
  expect(alice.sent).toEqual([])

  alice.queue = () => Promise.reject(new PolicyError(BOB))
  await alice.sends(frameOf())
  expect(alice.written.map(icmpOf)).toEqual([NO_ROUTE, BAD_SOURCE, PROHIBITED, PROHIBITED])
})

test("only a packet from its sender's address to this node's is let in", () => {
  const alice = new Alice([BOB, CAROL])
  alice.hears(CAROL, fromBob())
  alice.hears(BOB, frameOf({ from: ALICE, to: ALICE }))
  alice.hears(BOB, frameOf({ from: BOB, to: CAROL }))
  alice.hears(BOB, Buffer.from('hello'))
  alice.hears(BOB, fromBob())

  expect(alice.written).toEqual([fromBob()])
  expect(alice.dropped).toMatchObject({ spoofed: 3, malformed: 1 })
})

test('a node that is not allowed is told so, and the host sees nothing', () => {
  const alice = new Alice()
  alice.hears(CAROL, frameOf({ from: CAROL, to: ALICE }))
  expect(alice.written).toEqual([])
  expect(alice.sent.map(({ to, data }) => [to, icmpOf(data)])).toEqual([[CAROL, PROHIBITED]])
})

test("the overlay's congestion mark reaches the host's TCP", () => {
  const alice = new Alice()
  const tcp = (ecn: number) => frameOf({ from: BOB, to: ALICE, protocol: TCP, ecn })
  alice.hears(BOB, tcp(2))
  alice.hears(BOB, tcp(2), true)
  alice.hears(BOB, tcp(0), true)
  expect(alice.written).toEqual([tcp(2), tcp(3)])
})

test('a stalled peer holds a bounded queue, and holds up no other', async () => {
  const alice = new Alice([BOB, CAROL])
  const { promise, resolve } = gate()
  alice.queue = async (to) => (to === BOB ? promise : undefined)
  const large = frameOf({ payload: segment(1, 2, 60_000) })
  await alice.sends(large)
  await alice.sends(...copies(99, large), frameOf({ to: CAROL }))

  const waiting = alice.sent.length - 1
  expect(waiting * large.length).toBeLessThanOrEqual(MAX_WAITING_BYTES_PER_PEER)
  expect(alice.dropped.congestion).toBe(100 - waiting)
  expect(alice.sent.at(-1)?.to).toBe(CAROL)

  resolve()
  await settled()
  await alice.sends(large)
  expect(alice.sent.at(-1)?.to).toBe(BOB)
})

test('lookups, and what waits for them, are bounded', async () => {
  const alice = Object.assign(new Alice(), { rootOf: never })
  const frame = frameOf({ payload: segment(1, 2, 1000) })
  await alice.sends(...copies(500, frame))
  expect(500 - alice.dropped.congestion).toBe(Math.floor(MAX_HELD_BYTES / frame.length))

  const scan = Array.from({ length: 500 }, (_, i) => frameOf({ to: `${1000 + i}`.padEnd(40, '0') }))
  await alice.sends(...scan)
  expect(alice.lookups).toBe(MAX_LOOKUPS)
})

function gate(): { promise: Promise<void>; resolve(): void } {
  let resolve = () => {}
  const promise = new Promise<void>((done) => {
    resolve = done
  })
  return { promise, resolve }
}
