import { beforeAll, describe, expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { distantPair, expectOneOverlay, HELLO, inbox, randomKey, seed, servers } from './story.js'

describe('an overlay of 100', () => {
  let net: Simulation
  beforeAll(() => {
    net = simulate({ nodes: 100, seed })
  })

  test('has no slot empty that a node could fill, and one root per key', () => {
    expectOneOverlay(net)
  })

  test('keeps a primary and at most two backups per slot, the nearest first', () => {
    for (const { entries } of net.nodes.flatMap((node) => node.status().table)) {
      // An entry whose link is still being opened has no round trip yet.
      const rtts = entries.flatMap(({ rtt }) => rtt ?? [])
      expect(entries.length).toBeLessThanOrEqual(3)
      expect(rtts[0]).toBeLessThan(1.2 * Math.min(...rtts) + 2)
    }
  })

  test('leaves each node knowing only some of the others', () => {
    for (const node of net.nodes) expect(node.overlay.table.size).toBeLessThan(65)
  })

  test('tells each entry that it is pointed at', () => {
    const [alice] = net.nodes
    const isEntry = ({ guid }: SimNode) => alice.overlay.table.get(guid)
    const entries = net.nodes.filter(isEntry)
    // The newest may still be opening their links.
    net.run(seconds(1))
    const untold = entries.filter((node) => isEntry(node) && !node.linkTo(alice)?.backpointer)
    expect(untold.map(({ guid }) => guid)).toEqual([])
  })

  test('resolves at least one more digit at each hop', () => {
    const shared = (a: string, b: string) => [...`${a}.`].findIndex((digit, i) => digit !== b[i])
    for (let sample = 0; sample < 100; sample++) {
      const [alice, bob] = net.random.sample(net.nodes, 2)
      const digits = [alice, ...net.route(alice, bob)].map(({ guid }) => shared(guid, bob.guid))
      expect(digits).toEqual([...new Set(digits)].sort((a, b) => a - b))
      expect(digits.at(-1)).toBe(40)
    }
  })

  test('carries 1 MiB there and back through a relay', () => {
    const { alice, bob } = distantPair(net)
    const data = net.random.bytes(1024 * 1024)
    inbox(bob)
    const reply = net.finish(alice.request(bob.guid, 'mail', data))
    expect(Buffer.compare(reply.data, data)).toBe(0)
  })

  test('says within seconds that a GUID is not in it', () => {
    const [alice] = net.nodes
    const nobody = randomKey(net)
    const request = alice.request(nobody, 'mail', HELLO)
    alice.send(nobody, 'mail', HELLO)
    net.run(seconds(3))
    expect(request.result).toMatchObject({ name: 'NoSuchNodeError' })
    expect(alice.undeliverable).toEqual([{ to: nobody, topic: 'mail', reason: 'no-such-node' }])
  })
})

test('a lone node is the root of every key, and can write to itself', () => {
  const net = simulate({ nodes: 1, ...servers })
  const [alice] = net.nodes
  inbox(alice)
  for (const address of [alice.guid, { key: randomKey(net) }]) {
    expect(net.finish(alice.request(address, 'mail', HELLO))).toMatchObject({ from: alice.guid })
  }
})

test('a seed replays a run exactly, and another seed does not', () => {
  const run = (which: number) => {
    const net = simulate({ nodes: 8, seed: which })
    net.network.everywhere = { loss: 0.1, jitterMs: 10 }
    const flow = net.flow(net.nodes[0], net.nodes[1], { perSecond: 50 })
    net.run(seconds(3))
    return { arrivals: flow.arrivedAt, statuses: net.nodes.map((node) => node.status()) }
  }
  expect(run(seed)).toEqual(run(seed))
  expect(run(seed).arrivals).not.toEqual(run(seed + 1).arrivals)
})
