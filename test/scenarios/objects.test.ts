import { beforeAll, describe, expect, test } from 'vitest'
import { minutes, seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import {
  HolderUnreachableError,
  NoSuchObjectError,
  TimeoutError,
} from '../../src/core/base/errors.js'
import { MAX_OBJECTS } from '../../src/core/base/limits.js'
import { keyOf } from '../../src/core/objects/trails.js'
import { HELLO, inbox, randomKey, seed, timeOf } from './story.js'

const guidsOf = (nodes: readonly SimNode[]) => nodes.map(({ guid }) => guid)
const pointersIn = (net: Simulation) =>
  net.members.reduce((sum, node) => sum + node.overlay.sizes().pointers, 0)

function publishSome(net: Simulation, holders: readonly SimNode[], each: number) {
  const published = holders.flatMap((holder) =>
    Array.from({ length: each }, () => ({ holder, object: randomKey(net) })),
  )
  timeOf(net, ...published.map(({ holder, object }) => holder.publish(object)))
  return published
}

function expectAllFound(net: Simulation, published: ReturnType<typeof publishSome>): void {
  const searches = published.map(({ object }) => net.random.pick(net.members).locate(object, 1))
  expect(searches.map((search) => net.finish(search))).toEqual(
    published.map(({ holder }) => [holder.guid]),
  )
}

describe('in an overlay of 60', () => {
  let net: Simulation
  beforeAll(() => {
    net = simulate({ nodes: 60, seed })
  })

  test('every node finds an object the moment that it is published', () => {
    const [{ holder, object }] = publishSome(net, [net.nodes[7]], 1)
    const searches = net.nodes.map((node) => node.locate(object))
    for (const search of searches) expect(net.finish(search)).toEqual([holder.guid])
  })

  test('a search names each holder once, and most often the nearest first', () => {
    // The searches for one object share its roots and holders, so they make one sample.
    const objects = Array.from({ length: 8 }, () => randomKey(net))
    const nearestFirst = objects.flatMap((object) => {
      const holders = net.random.sample(net.nodes, 4)
      timeOf(net, ...holders.map((holder) => holder.publish(object)))
      const searches = net.nodes.map((node) => node.locate(object))
      return net.nodes.filter((node, place) => {
        const found = net.finish(searches[place])
        expect(found.toSorted()).toEqual(guidsOf(holders).sort())
        const delayTo = ({ machine }: SimNode) => net.network.delayMs(node.machine, machine)
        return found[0] === holders.toSorted((a, b) => delayTo(a) - delayTo(b))[0].guid
      })
    })
    expect(nearestFirst.length).toBeGreaterThan(0.7 * 60 * objects.length)
  })

  test('a search for an unknown object ends promptly, with nothing', () => {
    const [alice] = net.nodes
    const object = randomKey(net)
    const search = alice.locate(object)
    expect(timeOf(net, search)).toBeLessThan(500)
    expect(search.result).toEqual([])
    const request = alice.request({ object }, 'mail', HELLO)
    alice.send({ object }, 'mail', HELLO)
    net.run(seconds(1))
    expect(request.result).toMatchObject({ name: 'NoSuchObjectError' })
    expect(alice.undeliverable).toMatchObject([{ to: { object }, reason: 'no-such-object' }])
  })

  test('a message to an object reaches its holder, which sees the address that was used', () => {
    const [{ holder, object }] = publishSome(net, [net.nodes[9]], 1)
    const addresses: unknown[] = []
    holder.handle('where', ({ to }) => void addresses.push(to))
    net.nodes[0].send({ object }, 'where', HELLO)
    expect(net.finish(net.nodes[1].request({ object }, 'where', HELLO)).from).toBe(holder.guid)
    net.run(seconds(1))
    expect(addresses).toEqual([{ object }, { object }])
    expect(net.finish(net.nodes[2].trace({ object })).at(-1)?.guid).toBe(holder.guid)
  })

  test('an object that is unpublished is not found from that moment, and leaves no pointer', () => {
    net.run(seconds(20))
    const before = pointersIn(net)
    const [{ holder, object }, kept] = publishSome(net, [net.nodes[3]], 2)
    holder.unpublish(object)
    expect(net.finish(net.nodes[4].locate(object))).toEqual([])
    expectAllFound(net, [kept])
    holder.unpublish(kept.object)
    net.run(seconds(1))
    expect(pointersIn(net)).toBe(before)
  })
})

test('what a lone node has published is found by those that join it', () => {
  const net = simulate({ nodes: 1, seed })
  const published = publishSome(net, net.nodes, 50)
  net.grow(15)
  expectAllFound(net, published)
})

test('objects are found at once after the overlay doubles, and after a third leaves', () => {
  const net = simulate({ nodes: 24, seed })
  const published = publishSome(net, net.nodes.slice(0, 8), 30)
  timeOf(net, ...Array.from({ length: 24 }, () => net.add().started))
  expectAllFound(net, published)
  timeOf(net, ...net.random.sample(net.nodes.slice(8), 16).map((node) => node.stop()))
  expectAllFound(net, published)
})

test('an object is found while a root is dead, and again after all its roots have crashed', () => {
  const net = simulate({ nodes: 40, seed })
  const [holder] = net.nodes
  const published = publishSome(net, [holder], 1)
  const roots = [0, 1, 2].map((trail) => {
    const key = keyOf(holder.process.crypto, published[0].object, trail)
    const { from } = net.finish(holder.ping({ key }))
    return net.nodes.find(({ guid }) => guid === from) as SimNode
  })
  expect(roots).not.toContain(holder)
  const fromEverywhere = () => Array.from({ length: 60 }, () => published[0])
  roots[0].crash()
  expectAllFound(net, fromEverywhere())
  for (const root of roots) root.crash()
  net.run(seconds(10))
  expectAllFound(net, fromEverywhere())
})

test('a request tries the next holder when the nearest is dead', () => {
  const net = simulate({ nodes: 20, seed })
  const [alice, ...holders] = net.nodes.slice(0, 3)
  const object = randomKey(net)
  for (const holder of holders) inbox(holder)
  timeOf(net, ...holders.map((holder) => holder.publish(object)))
  const ask = () => alice.request({ object }, 'mail', HELLO)
  const { from } = net.finish(ask())
  const [nearest, other] = from === holders[0].guid ? holders : holders.toReversed()
  nearest.crash()
  const request = ask()
  expect(timeOf(net, request)).toBeLessThan(seconds(1))
  expect(request.result).toMatchObject({ from: other.guid })
  expect(net.finish(alice.locate(object))).toEqual([other.guid])
})

test('a search gets past many dead holders well within its time', () => {
  const net = simulate({ nodes: 16, seed })
  const [alice, ...holders] = net.nodes
  const object = randomKey(net)
  timeOf(net, ...holders.map((holder) => holder.publish(object)))
  for (const holder of holders.slice(1)) holder.crash()
  net.run(seconds(20))
  const search = alice.locate(object, 1)
  expect(timeOf(net, search)).toBeLessThan(seconds(4))
  expect(search.result).toEqual([holders[0].guid])
})

// Among two nodes the holder is often all three roots, so that nobody else has a pointer.
describe.for([2, 3, 20])("among %i nodes, an object's only holder", (nodes) => {
  function held() {
    const net = simulate({ nodes, seed })
    const [alice, holder] = net.nodes
    const objects = publishSome(net, [holder], 12).map(({ object }) => object)
    inbox(holder)
    const ask = (timeoutMs: number) =>
      objects.map((object) => alice.request({ object }, 'mail', HELLO, { timeoutMs }))
    const locate = () => objects.map((object) => alice.locate(object))
    return { net, alice, holder, objects, ask, locate }
  }
  const outcomesOf = (calls: Array<{ result?: unknown }>) => calls.map(({ result }) => result)

  test.for([3, 7])('is waited for while it is cut off for %i s', (length) => {
    const { net, holder, objects, ask, locate } = held()
    net.partition([holder])
    const [calls, searches] = [ask(seconds(10)), locate()]
    net.run(seconds(length))
    net.heal()
    timeOf(net, ...calls, ...searches)
    expect(outcomesOf(searches)).toEqual(objects.map(() => [holder.guid]))
  })

  test('is unreachable while it is silent, and no holder once it has been evicted', () => {
    const { net, holder, objects, ask, locate } = held()
    holder.crash()
    const [calls, searches] = [ask(seconds(10)), locate()]
    net.run(seconds(11))
    expect(outcomesOf(calls)).toEqual(objects.map(() => expect.any(TimeoutError)))
    expect(outcomesOf(calls)).toContainEqual(expect.any(HolderUnreachableError))
    expect(outcomesOf(searches)).toEqual(objects.map(() => []))
    net.run(seconds(60))
    const later = ask(seconds(3))
    net.run(seconds(3))
    expect(outcomesOf(later)).toEqual(objects.map(() => expect.any(NoSuchObjectError)))
  })
})

test('a holder whose host refuses its port is soon known to be dead', () => {
  const net = simulate({ nodes: 3, seed })
  const [alice, holder] = net.nodes
  const object = randomKey(net)
  net.finish(holder.publish(object))
  holder.kill()
  const call = alice.request({ object }, 'mail', HELLO)
  net.run(seconds(8))
  expect(call.result).toBeInstanceOf(NoSuchObjectError)
})

test.for(['publishes', 'publishes again'])(
  'a search that waits for a silent holder finds one that %s meanwhile',
  (how) => {
    const net = simulate({ nodes: 20, seed })
    const [alice, silent, late] = net.nodes
    const object = randomKey(net)
    inbox(late)
    net.finish(silent.publish(object))
    if (how === 'publishes again') {
      net.finish(late.publish(object))
      net.run(seconds(1))
      late.restart()
    }
    silent.crash()
    const call = alice.request({ object }, 'mail', HELLO, { timeoutMs: seconds(15) })
    net.run(seconds(5))
    late.publish(object)
    expect(net.finish(call).from).toBe(late.guid)
  },
)

test('a far holder gets its time to answer, however fast the near ones do', () => {
  const topology = { size: 9, delayMs: (a: number, b: number) => (a === 8 || b === 8 ? 120 : 1) }
  const net = simulate({ nodes: 9, seed, topology })
  const [alice, ...holders] = net.nodes
  const object = randomKey(net)
  timeOf(net, ...holders.map((holder) => holder.publish(object)))
  for (const holder of holders.slice(0, 3)) holder.crash()
  expect(net.finish(alice.locate(object)).sort()).toEqual(guidsOf(holders.slice(3)).sort())
})

test('pointers outlast their lease while their holder lives, and lapse after its crash', () => {
  const net = simulate({ nodes: 8, seed })
  const published = publishSome(net, [net.nodes[1]], 20)
  net.run(minutes(10))
  expectAllFound(net, published)
  net.nodes[1].crash()
  net.run(minutes(3.5))
  expect(pointersIn(net)).toBe(0)
})

test('a holder that leaves takes its pointers along', () => {
  const net = simulate({ nodes: 20, seed })
  const [{ holder, object }] = publishSome(net, [net.nodes[1]], 20)
  net.finish(holder.stop())
  expect(timeOf(net, net.nodes[0].locate(object))).toBeLessThan(300)
  net.run(seconds(20))
  expect(pointersIn(net)).toBe(0)
})

test.each([
  ['is suspended past its lease', (net: Simulation) => net.nodes[1].stall(minutes(5))],
  ['is cut off past its lease', (net: Simulation) => net.partition([net.nodes[1]])],
  ['sees all the others restart', (net: Simulation) => net.nodes.slice(2).map((n) => n.restart())],
])('objects are found again after their holder %s', (_, fault) => {
  const net = simulate({ nodes: 8, seed })
  const published = publishSome(net, [net.nodes[1]], 20)
  const before = pointersIn(net)
  fault(net)
  net.run(minutes(5))
  net.heal()
  net.run(seconds(30))
  expectAllFound(net, published)
  expect(pointersIn(net)).toBe(before)
})

test('refreshing 2,000 objects costs no more than refreshing 200', () => {
  const [few, many] = [200, 2000].map((count) => {
    const net = simulate({ nodes: 4, seed })
    const [{ holder }] = publishSome(net, [net.nodes[0]], count)
    const before = holder.machine.bytesSent
    net.run(minutes(10))
    return holder.machine.bytesSent - before
  })
  expect(many).toBeLessThan(1.1 * few)
})

test('a publish that no root can acknowledge fails, and leaves the object unpublished', () => {
  const net = simulate({ nodes: 8, seed, topology: uniform(5) })
  const [alice] = net.nodes
  const object = randomKey(net)
  const results: unknown[] = []
  net.partition([alice])
  alice.overlay.objects.publisher.publish(object, 500, (error) => results.push(error))
  net.run(seconds(1))
  expect(results).toMatchObject([{ name: 'TimeoutError' }])
  expect(net.finish(alice.locate(object, 0))).toEqual([])
})

test('one object more than the limit is refused at once, by name', () => {
  const net = simulate({ nodes: 1, seed })
  const [alice] = net.nodes
  for (let count = 0; count < MAX_OBJECTS; count++) alice.publish(String(count).padStart(40, '0'))
  expect(() => net.finish(alice.publish(randomKey(net)))).toThrow('at most 100000 objects')
})
