// Protected flows: Delamare's detection and double delivery, on STAMP's red and blue paths.

import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { fan } from './path-story.js'
import { HELLO, inbox, randomKey, seed, total } from './story.js'

const INTERVAL_MS = 10

function protectedPair(budgetMs: number, directMs = 40, relayPathsMs = [50, 60, 70]) {
  const topology = fan(directMs, relayPathsMs)
  const net = simulate({ nodes: topology.size, seed, topology })
  const [alice, bob, ...relays] = net.nodes
  const protection = net.finish(alice.protect(bob, budgetMs))
  const perSecond = 1000 / INTERVAL_MS
  const flows = [net.flow(alice, bob, { perSecond }), net.flow(bob, alice, { perSecond })]
  net.run(seconds(3))
  const expectWithinBudget = (): void => {
    for (const flow of flows) {
      expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
      expect(flow.longestGapMs - INTERVAL_MS).toBeLessThanOrEqual(budgetMs)
    }
  }
  return { net, alice, bob, relays, protection, flows, expectWithinBudget }
}

test('a flow takes one path, switches on an alarm, and returns when the path has healed', () => {
  const { net, alice, bob, relays, protection, expectWithinBudget } = protectedPair(250)
  const [direct, relayed] = [[bob.guid], [relays[0].guid, bob.guid]]
  expect(protection.status()).toMatchObject({ state: 'single', path: direct, standby: relayed })
  expect(total(net.nodes, 'copiesMade')).toBe(0)

  net.cut(alice, bob)
  net.runUntil(() => protection.status().reason === 'warning', 250, 1)
  net.run(seconds(2))
  expect(protection.status()).toMatchObject({ state: 'single', path: relayed })
  const { interruptions } = protection.status()
  expect(interruptions.map(({ direction }) => direction).sort()).toEqual(['in', 'out'])

  net.heal()
  net.run(seconds(10))
  expect(protection.status().path).toEqual(direct)
  expectWithinBudget()
})

test('the interruption that it reports is the one that the receiver saw', () => {
  const { net, alice, bob, protection, flows } = protectedPair(500)
  net.cutOneWay(alice, bob)
  net.run(seconds(2))
  const [seen, ...others] = protection.status().interruptions
  expect(seen.direction).toBe('out')
  expect(Math.abs(seen.duration - (flows[0].longestGapMs - INTERVAL_MS))).toBeLessThan(2)
  expect(others).toEqual([])
})

test('after a false warning the flow returns to its one path', () => {
  const { net, alice, bob, protection, expectWithinBudget } = protectedPair(2500)
  net.cut(alice, bob)
  net.runUntil(() => protection.status().reason === 'warning', 250, 1)
  net.heal()
  // The link is still on probation then, which is no reason for further warnings.
  net.run(400)
  expect(protection.status()).toMatchObject({ state: 'single', path: [bob.guid] })
  const copies = total(net.nodes, 'copiesMade')
  net.run(seconds(2))
  expect(total(net.nodes, 'copiesMade')).toBe(copies)
  expectWithinBudget()
})

test('a budget that is too short for detection is met on two paths all the time', () => {
  const { net, alice, bob, protection, expectWithinBudget } = protectedPair(20)
  expect(protection.status()).toMatchObject({ state: 'double', reason: 'short-budget' })
  net.cut(alice, bob)
  net.run(seconds(3))
  expect(protection.status().state).toBe('double')
  expectWithinBudget()
})

test.for([
  ['no-second-path', []],
  ['slow-second-path', [400]],
] as const)('a budget that cannot be met is reported: %s', ([reason, relayPathsMs]) => {
  const { protection, flows } = protectedPair(100, 40, [...relayPathsMs])
  expect(protection.status()).toMatchObject({ state: 'at-risk', reason })
  expect(flows[0].end().lost).toBe(0)
})

type Failure = (net: Simulation, ends: SimNode[], relay: SimNode) => void
const FAILURES: Record<string, Failure> = {
  'its relay crashes': (_, __, relay) => relay.crash(),
  'its relay is killed': (_, __, relay) => relay.kill(),
  'its relay leaves': (_, __, relay) => relay.stop(),
  'its relay stalls': (_, __, relay) => relay.stall(seconds(2)),
  'its first link is cut': (net, [alice], relay) => net.cut(alice, relay),
  'its last link is cut': (net, [, bob], relay) => net.cut(relay, bob),
  'its last link is cut one way': (net, [, bob], relay) => net.cutOneWay(relay, bob),
  'its first link is cut the way back': (net, [alice], relay) => net.cutOneWay(relay, alice),
}
const CASES = [30, 300].flatMap((budgetMs) =>
  (['path', 'standby'] as const).flatMap((colour) =>
    Object.keys(FAILURES).map((failure) => [budgetMs, colour, failure] as const),
  ),
)

test.for(CASES)(
  'with a budget of %i ms, nothing loops or is lost if for the %s %s',
  ([budgetMs, colour, failure]) => {
    const { net, alice, bob, protection, expectWithinBudget } = protectedPair(budgetMs, 300)
    const { path, standby } = protection.status()
    expect(path?.[0]).not.toBe(standby?.[0])
    const relay = net.nodes.find(({ guid }) => guid === protection.status()[colour]?.[0]) as SimNode
    let mostHops = 0
    for (const {
      overlay: { flows },
    } of [alice, bob]) {
      const arrived = flows.arrived.bind(flows)
      flows.arrived = (arrival, isNew) => {
        mostHops = Math.max(mostHops, arrival.envelope.transit.hops)
        arrived(arrival, isNew)
      }
    }
    FAILURES[failure](net, [alice, bob], relay)
    net.run(seconds(3))
    expectWithinBudget()
    expect(mostHops).toBeLessThanOrEqual(3)
  },
)

test('it keeps 8 candidates, and replaces those that fail', () => {
  const relayPathsMs = Array.from({ length: 11 }, (_, place) => 50 + 4 * place)
  const { net, alice, bob, relays, protection, flows } = protectedPair(500, 40, relayPathsMs)
  for (const flow of flows) flow.stop()
  expect(protection.status().candidates).toBe(8)
  for (const relay of relays.slice(0, 3)) relay.crash()
  net.run(seconds(30))
  expect(protection.status()).toMatchObject({ candidates: 8, standby: [relays[3].guid, bob.guid] })
  expect(alice.status().flows).toHaveLength(1)
})

test('when red and blue fail together, a verified candidate carries the flow', () => {
  const { net, alice, bob, relays, expectWithinBudget } = protectedPair(250)
  net.cut(alice, bob)
  relays[0].crash()
  net.run(seconds(3))
  expectWithinBudget()
})

test('messages outlast a total outage at their origin, and are reported after a long one', () => {
  const { net, alice, bob, protection, flows } = protectedPair(250)
  net.partition([bob])
  net.run(seconds(4))
  expect(protection.status()).toMatchObject({ state: 'at-risk', reason: 'no-path' })
  net.heal()
  net.run(seconds(10))
  expect(protection.status().state).toBe('single')
  expect(flows.map((flow) => flow.end().lost)).toEqual([0, 0])

  net.run(seconds(1))
  net.partition([bob])
  alice.send(bob.guid, 'mail', HELLO)
  net.run(seconds(12))
  expect(alice.undeliverable).toEqual([{ to: bob.guid, topic: 'mail', reason: 'unreachable' }])
})

test('a restarted end guards the flow again, and closing ends it at both', () => {
  const { net, alice, bob, protection, flows } = protectedPair(250)
  bob.restart()
  net.run(seconds(8))
  expect(bob.status().flows).toMatchObject([{ guid: alice.guid, state: 'single' }])
  expect(flows.map(({ twice }) => twice)).toEqual([0, 0])

  const mail = inbox(bob)
  net.cut(alice, bob)
  alice.send(bob.guid, 'mail', HELLO)
  net.run(1)
  protection.close()
  net.run(seconds(2))
  expect(mail).toEqual([HELLO])
  expect(protection.status().state).toBe('closed')
  expect([...alice.status().flows, ...bob.status().flows]).toEqual([])
})

test('a flow with a node that does not exist is refused, and leaves nothing behind', () => {
  const net = simulate({ nodes: 3, seed })
  const [alice] = net.nodes
  expect(() => net.finish(alice.protect({ guid: randomKey(net) }, 100))).toThrow('no node')
  expect(alice.status().flows).toEqual([])
})
