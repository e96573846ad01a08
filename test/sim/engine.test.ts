import { describe, expect, test } from 'vitest'
import { Namespace } from '../../sim/engine/namespace.js'
import { Random } from '../../sim/engine/random.js'
import { Scheduler } from '../../sim/engine/scheduler.js'
import { Simulation, simulate } from '../../sim/engine/simulation.js'
import { tableFaults } from '../../sim/explorer/table-checks.js'
import { uniform } from '../../sim/topology/topology.js'

test('tasks run by their time, and in the order given when times are equal', () => {
  const random = new Random(1)
  const scheduler = new Scheduler()
  const tasks = Array.from({ length: 2000 }, (_, order) => ({ time: random.below(50), order }))
  const ran: typeof tasks = []
  for (const task of tasks) scheduler.at(task.time, () => ran.push(task))
  scheduler.run(50)
  expect(ran).toEqual(tasks.toSorted((a, b) => a.time - b.time))
})

test('only the digits that name a node are brought below the base', () => {
  const folded = new Namespace(4, 3).fold(Uint8Array.of(0xfe, 0xdc, 0xba))
  expect([...folded]).toEqual([0x32, 0x1c, 0xba])
})

test('real joins fill a whole namespace of 2 digits in base 4, and no more', () => {
  const net = simulate({ nodes: 16, seed: 1, namespace: new Namespace(4, 2) })
  const names = net.members.map(({ guid }) => guid.slice(0, 2)).sort()
  expect(names.join(' ')).toBe('00 01 02 03 10 11 12 13 20 21 22 23 30 31 32 33')
  expect(tableFaults(net.members)).toEqual([])
  expect(() => net.add()).toThrow('2 digits in base 4 name 16 nodes, not 17')
  expect(() => new Namespace(10)).toThrow('2, 4, 8 or 16, not 10')
})

test('growth waits while too many joins are under way', () => {
  const net = new Simulation({ seed: 1, topology: uniform(100), mostJoining: 2 })
  const joining: number[] = []
  net.grow(6, (added) => joining.push(added - net.members.length))
  expect(Math.max(...joining)).toBe(2)
  expect(net.members).toHaveLength(6)
})

describe('a flow of 100 a second', () => {
  function pair() {
    const net = simulate({ nodes: 2, seed: 1, topology: uniform(5) })
    const [alice, bob] = net.nodes
    return { net, alice, bob, start: () => net.flow(alice, bob, { perSecond: 100 }) }
  }

  test('that is healthy has gaps of one interval', () => {
    const { net, start } = pair()
    const flow = start()
    net.run(1000)
    expect(flow.end()).toEqual({ lost: 0, twice: 0, longestGapMs: expect.closeTo(10) })
  })

  test.for([500, 6000])('that has been dead for its last %i ms says so', (deadMs) => {
    const { net, alice, bob, start } = pair()
    const flow = start()
    net.run(1005)
    net.cut(alice, bob)
    net.run(deadMs)
    const longestGapMs = expect.closeTo(deadMs)
    expect(flow.end()).toEqual({ lost: deadMs / 10, twice: 0, longestGapMs })
  })

  test('that was dead from its start says so, also once it has caught up', () => {
    const { net, alice, bob, start } = pair()
    net.cut(alice, bob)
    const flow = start()
    net.run(2000)
    expect(flow.longestGapMs).toBeCloseTo(2000)
    net.heal()
    net.run(5000)
    expect(flow.end().lost).toBe(0)
    expect(flow.longestGapMs).toBeGreaterThanOrEqual(2000)
  })
})
