// BGP, R-BGP and STAMP on graphs that can be worked out on paper. The origin is AS 0.

import { expect, test } from 'vitest'
import { bgp } from '../../sim/bgp/bgp.js'
import { Exchange } from '../../sim/bgp/exchange.js'
import * as failures from '../../sim/bgp/failures.js'
import { ARRIVES, BLACK_HOLE, Fates, LOOP } from '../../sim/bgp/fates.js'
import { Hierarchy } from '../../sim/bgp/hierarchy.js'
import { DELIVERED, DROPPED, type Protocol } from '../../sim/bgp/protocol.js'
import { rBgp } from '../../sim/bgp/r-bgp.js'
import { originate } from '../../sim/bgp/route.js'
import { NONE, Sessions } from '../../sim/bgp/sessions.js'
import { stamp } from '../../sim/bgp/stamp.js'
import { Trial } from '../../sim/bgp/trial.js'
import { Random } from '../../sim/engine/random.js'
import { asHierarchy } from '../../sim/topology/as-hierarchy.js'
import { asGraph } from './as-graphs.js'

const STEADY = { delayMs: () => 10, mraiMs: () => 30_000 }
const R_BGP = rBgp({ hasRootCause: true })
const WITHOUT_RCI = rBgp({ hasRootCause: false })
const STAMP = stamp({ relocks: 'at rest' })
const SEEDS = [1, 2, 3, 4, 5, 6]

function converged(text: string, protocol: Protocol, seed = 1) {
  const sessions = new Sessions(asGraph(text))
  const trial = new Trial(sessions, protocol, 0, new Random(seed))
  return {
    path: (as: number) => trial.pathFrom(as).join('-'),
    fail: (a: number, b: number) => trial.fail([sessions.between(a, b)], STEADY),
  }
}

/** AS 0 reaches the peers 3 and 4 through 1 and 2. AS 5 is a customer of AS 1. */
const LADDER = '1>0 2>0 3>1 4>2 3=4 1>5'

test("a customer's route beats a peer's, which beats a provider's, however long", () => {
  expect(converged('1>0 2>1 3>2 3=0', bgp).path(3)).toBe('3-2-1-0')
  expect(converged('1>0 2=1 0>2', bgp).path(2)).toBe('2-1-0')
})

test('of equal routes the shortest wins, and then the lowest AS number', () => {
  expect(converged('1>0 2>1 3>0 4>0 5>2 5>4 5>3', bgp).path(5)).toBe('5-3-0')
})

test('no route goes through a valley, or over two peerings', () => {
  expect(converged('0>1 2>1', bgp).path(2)).toBe('2')
  expect(converged('0=1 1=2', bgp).path(2)).toBe('2')
  expect(converged('0=1 1>2', bgp).path(2)).toBe('2-1-0')
})

test('the MRAI timer holds all but the last announcement, and no withdrawal', () => {
  const heard: string[] = []
  const exchange = new Exchange(new Sessions(asGraph('1>0')), 1, (updates) => {
    for (const { route } of updates) heard.push(`${exchange.now} ms: ${route?.as ?? 'withdrawn'}`)
  })
  exchange.timing = STEADY
  for (const as of [7, 8, undefined, 9, 6]) exchange.offer(0, 0, as && originate(as), NONE)
  exchange.drain()
  expect(heard).toEqual(['10 ms: 7', '10 ms: withdrawn', '30010 ms: 6'])
})

test('BGP drops packets until a withdrawal has gone up and a new route has come down', () => {
  const net = converged(LADDER, bgp)
  // AS 3 switches after 10 ms, AS 1 hears of it after 20 ms, and AS 5 after 30 ms.
  expect(net.fail(0, 1)).toEqual({
    hurt: 3,
    looped: 0,
    blackHoled: 3,
    outageMs: 10 + 20 + 30,
    cutOff: 0,
    updates: 5,
    lateUpdates: 0,
    convergenceMs: 30,
  })
  expect(net.path(5)).toBe('5-1-3-4-2-0')
})

test('an AS that never gets a route back is cut off, and not hurt', () => {
  expect(converged(LADDER, bgp).fail(1, 5)).toMatchObject({ hurt: 0, cutOff: 1 })
})

/** The peers 3 and 4 both reach AS 0 through AS 1, and each takes the other for a way round. */
const STALE = '1>0 2>0 3>1 4>1 3=4 5>3 5>4 5>2'

test("BGP loops when two ASes fall back on each other's stale routes", () => {
  expect(converged(STALE, bgp).fail(0, 1).looped).toBe(2)
})

test('R-BGP sends packets back along the failover path, and loses none', () => {
  expect(converged(LADDER, R_BGP).fail(0, 1).hurt).toBe(0)
  expect(converged(LADDER, WITHOUT_RCI).fail(0, 1).hurt).toBe(0)
})

test('R-BGP needs root-cause information to keep off stale routes', () => {
  expect(converged(STALE, WITHOUT_RCI).fail(0, 1).looped).toBeGreaterThanOrEqual(2)
  expect(converged(STALE, R_BGP).fail(0, 1).hurt).toBe(0)
})

test('STAMP locks one provider at random, and packets start out blue', () => {
  const paths = SEEDS.map((seed) => converged(LADDER, STAMP, seed).path(5))
  expect(new Set(paths)).toEqual(new Set(['5-1-0', '5-1-3-4-2-0']))
})

test.each(SEEDS)('STAMP loses no packet, whichever colour the link had (seed %i)', (seed) => {
  const net = converged(LADDER, STAMP, seed)
  expect(net.fail(0, 1)).toMatchObject({ hurt: 0, cutOff: 0 })
  expect(net.path(5)).toBe('5-1-3-4-2-0')
})

test.each(SEEDS)('the colours part above a single-homed origin (seed %i)', (seed) => {
  expect(converged('6>0 1>6 2>6 3>1 4>2 3=4 1>5', STAMP, seed).fail(6, 1).hurt).toBe(0)
})

test.each(SEEDS)('a lost lock moves once routing is at rest, or at once (seed %i)', (seed) => {
  const net = converged(LADDER, STAMP, seed)
  const wasLocked = net.path(1) === '1-0'
  expect(net.fail(0, 1).lateUpdates > 0).toBe(wasLocked)
  expect(converged(LADDER, stamp({ relocks: 'at once' }), seed).fail(0, 1).lateUpdates).toBe(0)
})

test('a packet leaves a colour that came with ET = 0, but changes colour only once', () => {
  const sessions = new Sessions(asGraph('1>0 2>0 3>1 3>2'))
  const exchange = new Exchange(sessions, STAMP.channels, () => {})
  const speakers = STAMP.start({
    sessions,
    exchange,
    origin: 0,
    random: new Random(1),
    rerouted() {},
  })
  const hear = (channel: number, from: number, cause: number, isWithdrawn = false) => {
    const route = isWithdrawn ? undefined : originate(from)
    speakers.hear({ channel, session: sessions.between(3, from), route, cause })
    speakers.decide(3)
  }
  const modes = ['own', 'blue', 'red', 'blue, changed', 'red, changed']
  const forward = (mode: string) => {
    const next = speakers.forward(3, modes.indexOf(mode))
    return next === DROPPED ? 'dropped' : `${modes[next % 5]} to ${Math.floor(next / 5)}`
  }
  hear(0, 1, NONE)
  hear(1, 2, NONE)
  expect(['own', 'blue', 'red'].map(forward)).toEqual(['blue to 1', 'blue to 1', 'red to 2'])
  hear(0, 1, 0)
  expect(['own', 'blue', 'blue, changed'].map(forward)).toEqual([
    'red to 2',
    'red, changed to 2',
    'blue, changed to 1',
  ])
  hear(0, 1, 0, true)
  expect(forward('blue, changed')).toBe('dropped')
})

test('on a generated graph, every protocol ends with the ASes connected that BGP does', () => {
  const hierarchy = new Hierarchy(asHierarchy(new Random(1), 100))
  const sessions = new Sessions(hierarchy.graph)
  const { oneLink, twoLinksApart, twoLinksAtOneAs, oneAs, drawFailures } = failures
  for (const kind of [oneLink, twoLinksApart, twoLinksAtOneAs, oneAs]) {
    for (const { origin, links } of drawFailures(hierarchy, kind, 5, new Random(1))) {
      const failed = links.map((link) => sessions.between(...link))
      const [plain, withRci, ...others] = [bgp, R_BGP, WITHOUT_RCI, STAMP].map((protocol) =>
        new Trial(sessions, protocol, origin, new Random(1)).fail(failed),
      )
      for (const { cutOff } of [withRci, ...others]) expect(cutOff).toBe(plain.cutOff)
      if (kind === oneLink) expect(withRci.hurt).toBe(0)
    }
  }
})

test('each kind of failure takes the links that its name says', () => {
  const linksOf = (text: string, kind: failures.FailureKind) => {
    const drawn = failures.drawFailures(new Hierarchy(asGraph(text)), kind, 20, new Random(1))
    return [...new Set(drawn.map(({ links }) => links.map((link) => link.join('-')).join()))].sort()
  }
  expect(linksOf(LADDER, failures.oneLink)).toEqual(['0-1', '0-2'])
  expect(linksOf(LADDER, failures.twoLinksApart)).toEqual(['0-1,2-4', '0-2,1-3'])
  expect(linksOf(LADDER, failures.twoLinksAtOneAs)).toEqual(['0-1,1-3', '0-2,2-4'])
  expect(linksOf(LADDER, failures.oneAs)).toEqual(['0-1,1-3,1-5', '0-2,2-4'])
  expect(linksOf('1>0 2>0', failures.twoLinksApart)).toEqual([])
})

test('fates kept up step by step are those that a walk from each state finds', () => {
  const random = new Random(1)
  const next = new Array(12).fill(DROPPED)
  const told = next.map(() => BLACK_HOLE)
  const fates = new Fates(next.length)
  const walk = (state: number, steps = 0): number => {
    if (state < 0) return state === DELIVERED ? ARRIVES : BLACK_HOLE
    return steps > next.length ? LOOP : walk(next[state], steps + 1)
  }
  for (let turn = 0; turn < 500; turn++) {
    for (const state of random.sample([...next.keys()], 3)) {
      next[state] = random.below(next.length + 2) - 2
      fates.point(state, next[state])
    }
    fates.update((state, fate) => told.splice(state, 1, fate))
    expect(told).toEqual(next.map((_, state) => walk(state)))
  }
})
