// Byte streams: intact, in order and bounded, through cuts, outages and bad paths.

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import { type SimulationOptions, simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { MAX_OUTAGE_MS, MAX_STREAMS_PER_PEER } from '../../src/core/base/limits.js'
import { HELLO, inbox, randomKey, seed, timeOf } from './story.js'

const MB = 1_000_000
const TEN_MEGABITS = { bitsPerSecond: 10_000_000, queueMs: 40 }

function connected(options: Partial<SimulationOptions> = {}) {
  const net = simulate({ nodes: 4, seed, topology: uniform(10), ...options })
  const [alice, bob] = net.nodes
  const accepted = bob.accept('echo')
  const near = net.finish(alice.connect(bob, 'echo'))
  return { net, alice, bob, near, far: accepted[0], accepted }
}

test('each direction ends by itself, and the stream when both have', () => {
  const { net, alice, bob, near, far } = connected()
  near.write(300_000).end()
  net.runUntil(() => far.hasEnded, seconds(2))
  expect(far).toMatchObject({ read: 300_000, isCorrupt: false })
  expect([near.hasEnded, near.core.outcome]).toEqual([false, undefined])

  far.write(5).end()
  net.run(seconds(1))
  expect(near).toMatchObject({ read: 5, hasEnded: true })
  expect([near.core.outcome, far.core.outcome]).toEqual([null, null])
  expect([alice, bob].map(({ overlay }) => overlay.sizes().streams)).toEqual([0, 0])
})

test('streams arrive intact under any loss, reordering and duplication', () => {
  const weather = fc.record({
    loss: fc.constantFrom(0, 0.02, 0.1, 0.25),
    jitterMs: fc.constantFrom(0, 5, 60, 300),
    duplication: fc.constantFrom(0, 0.3),
  })
  const size = fc.oneof(fc.nat(3000), fc.nat(200_000))
  const property = fc.property(fc.nat(), weather, size, size, (run, everywhere, there, back) => {
    const { net, near, far } = connected({ seed: run, nodes: 2 + (run % 3), settleMs: 500 })
    net.network.everywhere = everywhere
    near.write(there).end()
    far.write(back).end()
    net.runUntil(
      () => near.core.outcome !== undefined && far.core.outcome !== undefined,
      seconds(300),
      100,
    )
    expect(far).toMatchObject({
      read: there,
      isCorrupt: false,
      hasEnded: true,
      core: { outcome: null },
    })
    expect(near).toMatchObject({
      read: back,
      isCorrupt: false,
      hasEnded: true,
      core: { outcome: null },
    })
  })
  fc.assert(property, { seed, numRuns: 25 })
})

test('a stream rides through a cut, and through the crash of the relay that it then takes', () => {
  const { net, alice, bob, near, far } = connected({ uplink: TEN_MEGABITS })
  near.write(6 * MB).end()
  net.run(seconds(1))
  net.cut(alice, bob)
  net.run(seconds(2))
  net.route(alice, bob)[0].crash()
  net.runUntil(() => far.hasEnded, seconds(10))
  expect(far).toMatchObject({ read: 6 * MB, isCorrupt: false })
  expect(far.longestGapMs).toBeLessThan(500)
})

test('a stream outlasts a total outage of 50 s', () => {
  const { net, bob, near, far } = connected()
  net.partition([bob])
  near.write(MB).end()
  net.run(seconds(50))
  net.heal()
  net.runUntil(() => far.hasEnded, seconds(15), 100)
  expect(far).toMatchObject({ read: MB, isCorrupt: false })
})

test('a longer outage ends it in an error at both ends, and never as if complete', () => {
  const { net, bob, near, far } = connected()
  near.write(3 * MB).end()
  net.run(100)
  net.partition([bob])
  net.run(MAX_OUTAGE_MS + seconds(10))
  expect([near, far].map(({ core }) => core.outcome?.name)).toEqual([
    'TimeoutError',
    'TimeoutError',
  ])
  expect([far.hasEnded, near.core.isDelivered]).toEqual([false, false])
})

test('a writer that trickles learns of a long outage as soon as any other', () => {
  const { net, bob, near } = connected({ nodes: 2 })
  near.write(2 * MB)
  net.run(seconds(1))
  net.partition([bob])
  for (let ms = 0; ms < MAX_OUTAGE_MS + seconds(2); ms += 50) {
    near.write(1)
    net.run(50)
  }
  expect(near.core.outcome?.name).toBe('TimeoutError')
})

test.for([
  ['is killed', 'kill', 'has died', 4000],
  ['restarts', 'restart', 'has restarted', 2000],
  ['stops', 'stop', 'has stopped', 500],
] as const)('a peer that %s ends the stream promptly', ([, how, cause, withinMs]) => {
  const { net, bob, near } = connected()
  bob[how]()
  near.write(1)
  net.runUntil(() => near.core.outcome !== undefined, withinMs)
  expect(near.core.outcome?.message).toContain(cause)
})

test('a node that stops flushes its streams first', () => {
  const { net, alice, near, far } = connected()
  near.write(100_000).end()
  net.run(0)
  net.finish(alice.stop())
  expect(far).toMatchObject({ read: 100_000, hasEnded: true })
})

test('a reset brings its reason, also when the first one is lost', () => {
  const { net, bob, near, far } = connected()
  net.partition([bob])
  far.core.reset('the disk is full')
  net.run(seconds(2))
  net.heal()
  net.runUntil(() => near.core.outcome !== undefined, seconds(8))
  expect(near.core.outcome?.message).toContain('reset the stream: the disk is full')
})

test('an unknown service or node is refused promptly', () => {
  const { net, alice, bob } = connected()
  const start = net.now
  expect(() => net.finish(alice.connect(bob, 'other'))).toThrow('has no service "other"')
  expect(() => net.finish(alice.connect({ guid: randomKey(net) }, 'echo'))).toThrow('no node')
  expect(net.now - start).toBeLessThan(seconds(2))
  expect(alice.overlay.sizes().streams).toBe(1)
})

test('a stalled reader holds memory flat, and blocks no other stream', () => {
  const { net, alice, bob, near, far, accepted } = connected()
  far.pause()
  near.write(3 * MB).end()
  net.run(seconds(90))
  expect(alice.overlay.sizes().streamBytes + bob.overlay.sizes().streamBytes).toBeLessThan(0.3 * MB)

  net.finish(alice.connect(bob, 'echo')).write(MB).end()
  net.runUntil(() => accepted[1].hasEnded, seconds(2))
  far.pause(false)
  net.runUntil(() => far.hasEnded, seconds(3))
  expect(far).toMatchObject({ read: 3 * MB, isCorrupt: false })
})

test.for(['its own link', "a relay's"])(
  'a stream fills a bottleneck on %s, and keeps the queue there short',
  (where) => {
    const { net, alice, bob, near, far } = connected({ nodes: 3 })
    const narrow = where === 'its own link' ? alice : net.nodes[2]
    if (narrow !== alice) net.cut(alice, bob)
    narrow.machine.uplink = TEN_MEGABITS
    inbox(bob)
    near.write(100 * MB)
    net.run(seconds(3))
    const before = far.read
    const queued = Array.from({ length: 30 }, () => {
      net.run(100)
      return narrow.overlay.sizes().linkBytes
    })
    expect((8 * (far.read - before)) / 3).toBeGreaterThan(0.7 * TEN_MEGABITS.bitsPerSecond)
    expect(Math.max(...queued)).toBeLessThan(0.2 * MB)
    expect(timeOf(net, alice.request(bob.guid, 'mail', HELLO))).toBeLessThan(150)
  },
)

test('one peer gets no more streams than its share', () => {
  const { net, alice, bob } = connected({ nodes: 2 })
  const more = Array.from({ length: MAX_STREAMS_PER_PEER }, () => alice.connect(bob, 'echo'))
  net.run(seconds(2))
  const refused = more.filter(({ result }) => result instanceof Error)
  expect(refused.map(({ result }) => (result as Error).message)).toEqual([
    `${bob.guid} has no room for another stream`,
  ])
})

test('a node can connect to itself', () => {
  const { net, bob, accepted } = connected()
  net.finish(bob.connect(bob, 'echo')).write(200_000).end()
  net.run(seconds(1))
  expect(accepted[1]).toMatchObject({ read: 200_000, isCorrupt: false, hasEnded: true })
})

test('streams that are opened before there is a session all leave with its handshake', () => {
  const { net, alice, bob, accepted } = connected()
  const channel = alice.overlay.channels.to(bob.guid)
  if (channel.current) channel.distrust(channel.current)
  for (let count = 0; count < 20; count++) alice.connect(bob, 'echo')
  // An offer, its answer, and the confirmation with the openings behind it.
  net.run(3 * 10 + 5)
  expect(accepted).toHaveLength(1 + 20)
})
