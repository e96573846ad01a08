// What one member that breaks the protocol can and cannot do to pointers and searches.

import { describe, expect, test } from 'vitest'
import { minutes, seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import type { Holder } from '../../src/core/objects/pointers.js'
import { keyOf, NEARBY_TRAIL } from '../../src/core/objects/trails.js'
import { createEnvelope } from '../../src/core/wire/envelope.js'
import {
  HolderProof,
  type PointerChange,
  SearchReply,
} from '../../src/core/wire/generated/objects.js'
import { EnvelopeKind } from '../../src/core/wire/numbers.js'
import { encode, guidToBytes, sign } from '../../src/core/wire/records.js'
import { decodeSearch, SearchReplyKind } from '../../src/core/wire/search.js'
import { batchBy, feed, flipped, inject, intercept, leaseBy } from './hostile-story.js'
import { randomKey, seed, timeOf } from './story.js'

function overlay() {
  const net = simulate({ nodes: 4, seed, topology: uniform(5) })
  const [alice, bob, mallory, carol] = net.nodes
  const { incarnation } = alice.overlay.context
  return { net, alice, bob, mallory, carol, incarnation, object: randomKey(net) }
}

type Cast = ReturnType<typeof overlay>

const pointersAt = (node: SimNode) => node.overlay.sizes().pointers
const keys = (net: Simulation, count: number) => Array.from({ length: count }, () => randomKey(net))

function setBudget(node: SimNode, bytes: number): void {
  const { pointers } = node.overlay
  const { byPeer, byHolder } = pointers as unknown as Record<string, object>
  Object.assign(byPeer, { limits: { total: Infinity, perPeer: 2 * bytes } })
  Object.assign(byHolder, { limits: { total: 4 * bytes, perPeer: bytes } })
  Object.assign(pointers, { limits: { bytesPerHolder: bytes } })
}

describe("a pointer in Alice's name", () => {
  const genuine = ({ alice, incarnation, object }: Cast) => batchBy(alice, incarnation, 0, [object])

  test('that she signed is taken from anyone, but is only a hint', () => {
    const cast = overlay()
    const { net, alice, bob, mallory, object } = cast
    feed(mallory, bob, leaseBy(alice, alice), [genuine(cast)])
    net.run(seconds(1))
    expect(pointersAt(bob)).toBe(1)
    expect(net.finish(bob.locate(object))).toEqual([])
  })

  test.for<[string, (cast: Cast) => [Uint8Array, PointerChange]]>([
    ['a forged lease', (cast) => [leaseBy(cast.mallory, cast.alice), genuine(cast)]],
    ['an altered lease', (cast) => [flipped(leaseBy(cast.alice, cast.alice), 99), genuine(cast)]],
    [
      'a forged batch',
      ({ alice, mallory, incarnation, object }) => [
        leaseBy(alice, alice),
        batchBy(mallory, incarnation, 0, [object]),
      ],
    ],
    [
      'an altered batch',
      (cast) => {
        const change = genuine(cast)
        const batch = flipped(change.batch, change.batch.length - 2)
        return [leaseBy(cast.alice, cast.alice), { ...change, batch } as PointerChange]
      },
    ],
    [
      'a batch of another life',
      ({ alice, object }) => [leaseBy(alice, alice), batchBy(alice, 7, 0, [object])],
    ],
    [
      'a batch under another number',
      (cast) => [leaseBy(cast.alice, cast.alice), { ...genuine(cast), number: 1 }],
    ],
  ])('with %s is dropped', ([, forge]) => {
    const cast = overlay()
    const { net, bob, mallory } = cast
    const [lease, change] = forge(cast)
    feed(mallory, bob, lease, [change])
    net.run(seconds(1))
    expect(bob.status().counters.unauthenticated).toBe(1)
    expect(net.nodes.map(pointersAt)).toEqual([0, 0, 0, 0])
  })

  test.for([0, 1, 2])('gains no source by a forged lease with the counter %i', (counter) => {
    const cast = overlay()
    const { net, alice, bob, mallory, incarnation, object } = cast
    const change = batchBy(alice, incarnation, 0, [object], NEARBY_TRAIL)
    feed(alice, bob, leaseBy(alice, alice), [change])
    net.run(seconds(1))
    feed(mallory, bob, leaseBy(mallory, alice, { counter }), [change])
    net.run(seconds(1))
    const [{ holder }] = bob.overlay.pointers.of(object)
    expect([...holder.sources.keys()]).toEqual([alice.guid])
  })

  test.for(['crash', 'stop'] as const)('is not kept or brought back after her %s', (end) => {
    const { net, alice, bob, mallory, object } = overlay()
    net.finish(alice.publish(object))
    const { lease, batches } = alice.overlay.pointers.holders.get(alice.guid) as Holder
    const changes = [...batches.values()].map(
      ({ number, fullMask, signed }) =>
        ({ number, mask: fullMask, batch: signed }) as PointerChange,
    )
    alice[end]()
    for (let replays = end === 'crash' ? 8 : 2; replays > 0; replays--) {
      net.run(minutes(0.5))
      feed(mallory, bob, lease.signed, changes)
    }
    net.run(seconds(1))
    expect(pointersAt(bob)).toBe(0)
  })
})

test('replies cannot name a third node as a holder, even with its word to another search', () => {
  const { net, alice, bob, mallory, carol, object } = overlay()
  const holdingBy = (signer: SimNode, search: number, held: string) => {
    const fields = { publicKey: alice.process.crypto.publicKey, object: guidToBytes(held), search }
    return sign(signer.process.crypto, 'holding', encode(HolderProof, fields))
  }
  for (const node of [alice, carol]) net.cut(bob, node)
  net.run(seconds(10))
  intercept(mallory, (envelope) => {
    if (envelope.kind !== EnvelopeKind.search) return [envelope]
    const { id: search } = decodeSearch(envelope.payload)
    const proofs = [
      holdingBy(mallory, search, object),
      holdingBy(alice, search + 1, object),
      holdingBy(alice, search, bob.guid),
    ]
    const replies = [
      { search, kind: SearchReplyKind.referral, holder: guidToBytes(alice.guid) },
      ...proofs.map((proof) => ({ search, kind: SearchReplyKind.held, proof })),
    ]
    for (const reply of replies) {
      const payload = encode(SearchReply, reply)
      inject(mallory, bob, createEnvelope(EnvelopeKind.searchReply, alice.guid, bob.guid, payload))
    }
    return [envelope]
  })
  expect(net.finish(bob.locate(object))).toEqual([])
  expect(bob.status().counters.unauthenticated).toBeGreaterThanOrEqual(3)
})

test('a holder that claims an object under many incarnations does not hide the real one', () => {
  const { net, alice, bob, mallory, carol, object } = overlay()
  for (let incarnation = 1; incarnation <= 130; incarnation++) {
    const lease = leaseBy(mallory, mallory, { incarnation })
    const change = batchBy(mallory, incarnation, 0, new Array(8).fill(object), NEARBY_TRAIL)
    for (const node of [alice, bob, carol]) feed(mallory, node, lease, [change])
  }
  net.run(seconds(1))
  net.finish(alice.publish(object))
  const listed = bob.overlay.pointers.of(object).map(({ holder }) => holder.guid)
  expect(listed).toContain(alice.guid)
})

describe('a share of the pointers', () => {
  test("that Mallory fills, even through Alice, leaves room for Alice's own", () => {
    const { net, alice, mallory, ...others } = overlay()
    const isPrimary = ({ guid }: SimNode) => alice.overlay.table.towards(guid)?.[0].guid === guid
    const bob = isPrimary(others.bob) ? others.bob : others.carol
    for (const node of net.nodes) setBudget(node, 100_000)
    const leadsToBob = (object: string) =>
      alice.overlay.table.towards(keyOf(alice.process.crypto, object, 0))?.[0].guid === bob.guid
    const [object, ...claimed] = keys(net, 6000).filter(leadsToBob).slice(0, 300)
    const changes = claimed.map((each, number) => batchBy(mallory, 7, number, [each]))
    feed(mallory, alice, leaseBy(mallory, mallory, { incarnation: 7 }), changes)
    net.run(seconds(1))
    expect(claimed.length).toBeGreaterThan(250)
    expect(pointersAt(bob)).toBeGreaterThan(100)
    expect(timeOf(net, alice.publish(object))).toBeLessThan(seconds(1))
    expect(net.finish(bob.locate(object))).toEqual([alice.guid])
    expect(pointersAt(bob)).toBeLessThan(130)
  })

  test('that is used up fails a publish by name, and leaves the object unpublished', () => {
    const { net, alice, bob, object } = overlay()
    for (const node of net.nodes) setBudget(node, 0)
    expect(() => net.finish(alice.publish(object))).toThrow('has no room for its pointer')
    expect(net.finish(bob.locate(object))).toEqual([])
  })

  test('that has room again gets the pointers that it refused', () => {
    const net = simulate({ nodes: 1, seed })
    const [alice] = net.nodes
    timeOf(net, ...keys(net, 100).map((object) => alice.publish(object)))
    const bob = net.add()
    setBudget(bob, 10_000)
    net.run(minutes(1))
    expect(pointersAt(bob)).toBeLessThan(64)
    setBudget(bob, 1_000_000)
    net.run(minutes(1.5))
    expect(pointersAt(bob)).toBeGreaterThan(100)
  })

  test('that is used up draws no refusals to a holder for batches that it never signed', () => {
    const { net, alice, bob, mallory } = overlay()
    setBudget(bob, 0)
    let acks = 0
    intercept(alice, (envelope) => {
      if (envelope.kind === EnvelopeKind.publishAck) acks++
      return [envelope]
    })
    const changes = new Array(1000).fill({ batch: Uint8Array.of(1) })
    feed(mallory, bob, leaseBy(alice, alice), changes)
    net.run(seconds(1))
    expect(acks).toBe(0)
  })
})
