import { describe, expect, test } from 'vitest'
import type { FlowOptions } from '../../sim/engine/flow.js'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { aliasesOf } from '../../src/core/identity/salted-guids.js'
import { distantPair, HELLO, inbox, seed, total } from './story.js'

/** Runs a flow for 3 s, and gives the extra copies that its sender made of each message. */
function copiesPerMessage(net: Simulation, from: SimNode, to: SimNode, options: object): number {
  const before = total([from], 'copiesMade')
  const flow = net.flow(from, to, { perSecond: 100, ...options } as FlowOptions)
  net.run(seconds(3))
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  return (total([from], 'copiesMade') - before) / flow.sentAt.length
}

describe('constrained multicast', () => {
  test('makes no copy while the primary is up', () => {
    const net = simulate({ nodes: 6, seed })
    const [alice, bob] = net.nodes
    expect(copiesPerMessage(net, alice, bob, { copies: 3 })).toBe(0)
  })

  test.each([1, 2, 3])('takes %i routes round a primary that is down', (copies) => {
    const net = simulate({ nodes: 6, seed })
    const [alice, bob] = net.nodes
    net.cut(alice, bob)
    net.run(seconds(15))
    expect(copiesPerMessage(net, alice, bob, { copies })).toBe(copies - 1)
  })

  test('hides the crash of a relay altogether', () => {
    const net = simulate({ nodes: 6, seed, topology: uniform(10) })
    const [alice, bob] = net.nodes
    net.cut(alice, bob)
    net.run(seconds(15))
    const flow = net.flow(alice, bob, { perSecond: 100, copies: 2 })
    net.run(seconds(1))
    net.route(alice, bob)[0].crash()
    net.run(seconds(3))
    expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
    expect(flow.longestGapMs).toBeLessThan(11)
  })

  test.each([1, 1.5, 2.5])('sends about %f copies when that many should arrive', (target) => {
    const net = simulate({ nodes: 6, seed })
    const [alice, bob] = net.nodes
    const extra = copiesPerMessage(net, alice, bob, { expectedCopies: target, perSecond: 1500 })
    // Each of the 4,500 messages gets the whole copies, and one more with the chance that is left.
    const chance = target % 1
    const deviation = Math.sqrt((chance * (1 - chance)) / 4500)
    expect(Math.abs(1 + extra - target)).toBeLessThanOrEqual(4 * deviation)
  })
})

describe('aliases', () => {
  test('leave by different first hops even when every link is down for loss', () => {
    const net = simulate({ nodes: 4, seed, aliases: 2 })
    const [alice, bob, ...relays] = net.nodes
    for (const node of net.nodes) net.network.impair(alice.machine, node.machine, { loss: 0.3 })
    net.flow(alice, bob, { perSecond: 50, viaAliases: 2 })
    net.run(seconds(10))
    const before = relays.map((relay) => total([relay], 'forwarded'))
    net.run(seconds(4))
    expect(alice.status().links.map(({ state }) => state)).not.toContain('up')
    for (const [place, relay] of relays.entries()) {
      expect(total([relay], 'forwarded') - before[place]).toBeGreaterThan(100)
    }
  })

  test('send copies by different first hops, and each message arrives once', () => {
    const net = simulate({ nodes: 20, seed, aliases: 2 })
    const [alice, bob] = net.nodes
    const received = inbox(bob)
    const firstHops = new Set<unknown>()
    net.network.tap = (packet, from, to) => {
      if (from === alice.machine && packet.length > 500) firstHops.add(to)
      return packet
    }
    alice.send(bob.guid, 'mail', new Uint8Array(500), { viaAliases: 2 })
    net.run(seconds(1))
    expect(firstHops.size).toBe(3)
    expect(received).toHaveLength(1)
    expect(total([bob], 'copiesDropped')).toBeGreaterThan(0)
  })

  test('carry a flow through a cut without waiting for it to be noticed', () => {
    const net = simulate({ nodes: 20, seed, aliases: 2, topology: uniform(5) })
    const [alice, bob] = net.nodes
    const flow = net.flow(alice, bob, { perSecond: 100, viaAliases: 2 })
    net.run(seconds(1))
    net.cut(alice, bob)
    net.run(seconds(3))
    expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
    expect(flow.longestGapMs).toBeLessThan(25)
  })

  test('cost nothing when the destination has none', () => {
    const net = simulate({ nodes: 6, seed })
    const [alice, bob] = net.nodes
    expect(copiesPerMessage(net, alice, bob, { viaAliases: 4 })).toBe(0)
  })

  test('are narrowed to the one that delivers best', () => {
    const net = simulate({ nodes: 20, seed, aliases: 4, topology: uniform(5) })
    const [bob, ...others] = net.nodes
    // At an alias's root, a trace to it would show no first hop.
    const aliases = aliasesOf(bob.process.crypto, bob.guid, 4)
    const isRoot = ({ overlay }: SimNode) => aliases.some((key) => overlay.router.isRootOf(key))
    const alice = others.find((node) => !isRoot(node)) as SimNode
    const best = () => alice.overlay.egress.aliases.best(bob.guid, 4, 1)[0]
    net.flow(alice, bob, { perSecond: 10, viaAliases: 1 })
    net.run(seconds(5))
    const first = best()
    const [{ guid }] = net.finish(alice.trace({ key: first }))
    net.impair(alice, net.nodes.find((node) => node.guid === guid) as SimNode, { jitterMs: 150 })
    net.run(seconds(10))
    expect(best()).not.toBe(first)
  })
})

describe('duplicates', () => {
  test('are dropped by a router where their paths meet', () => {
    const net = simulate({ nodes: 50, seed })
    const twinOf = (node: SimNode) =>
      net.nodes.find((other) => other !== node && other.guid.startsWith(node.guid.slice(0, 2)))
    const bob = net.nodes.find(twinOf) as SimNode
    const gate = twinOf(bob) as SimNode
    const alice = net.nodes.find(({ guid }) => guid[0] !== bob.guid[0]) as SimNode
    for (const node of net.nodes) if (node !== gate) net.cut(node, bob)
    net.run(seconds(15))
    expect(copiesPerMessage(net, alice, bob, { expectedCopies: 2 })).toBe(1)
    // All paths meet at the gate, and some before it.
    const routers = net.nodes.filter((node) => node !== bob)
    expect(total(routers, 'copiesDropped')).toBeGreaterThanOrEqual(300)
    expect(total([bob], 'copiesDropped')).toBeLessThan(10)
  })

  test('never reach the handler, on a network that loses, repeats and reorders', () => {
    const net = simulate({ nodes: 60, seed, aliases: 2 })
    const { alice, bob } = distantPair(net)
    const received = inbox(bob)
    net.network.everywhere = { loss: 0.05, duplication: 0.3, jitterMs: 30 }
    const options = { viaAliases: 2, copies: 3 }
    const flow = net.flow(alice, bob, { perSecond: 100, ...options })
    const requests = Array.from({ length: 50 }, () =>
      alice.request(bob.guid, 'mail', HELLO, options),
    )
    net.run(seconds(3))
    for (const request of requests) net.finish(request)
    expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
    expect(received).toHaveLength(50)
  })
})
