// The shares of a node's pointers: by holder, by the peer that passes them on, and in all.

import { expect, test } from 'vitest'
import { Batch } from '../../../src/core/objects/batch.js'
import { type Holder, Pointers } from '../../../src/core/objects/pointers.js'
import { EMPTY } from '../../../src/core/wire/bytes.js'
import { bench } from '../stand-ins.js'

const BUDGET = { bytes: 400_000, bytesPerPeer: 200_000, bytesPerHolder: 100_000 }
const LIFETIME_MS = 1000
/** Batches of one pointer that fit a holder's share. */
const SHARE = 122

function node() {
  const context = bench()
  const pointers = new Pointers(context, BUDGET)
  /** Offers that many, by default more than any share holds, and returns how many were taken. */
  const fill = (guid: string, peer: string, incarnation = 1, length = 600): number => {
    const name = `${guid}/${incarnation}`
    const expiresAt = context.clock.now() + LIFETIME_MS
    const lease = { signed: EMPTY, counter: 1, expiresAt }
    const fresh = { name, guid, publicKey: EMPTY, incarnation, lease }
    const holder: Holder = pointers.holders.get(name) ?? {
      ...fresh,
      batches: new Map(),
      sources: new Map(),
    }
    const source = pointers.source(holder, peer)
    if (!source) return 0
    source.expiresAt = expiresAt
    const numbers = Array.from({ length }, (_, number) => number)
    return numbers.filter((number) => {
      const object = String(number).padStart(40, '0')
      const batch =
        holder.batches.get(number) ??
        Batch.sign(context.host.crypto, incarnation, number, [{ object, trail: 0, key: object }])
      return pointers.set(holder, source, batch, 1)
    }).length
  }
  return { context, pointers, fill }
}

test('a holder has one share, whatever its incarnations and whoever passes its pointers on', () => {
  const { fill } = node()
  expect(fill('mallory', 'mallory')).toBe(SHARE)
  expect([fill('mallory', 'mallory', 2), fill('mallory', 'alice', 3)]).toEqual([0, 0])
  expect(fill('alice', 'alice')).toBe(SHARE)
})

test('a peer has one share, however many holders it speaks for', () => {
  const { fill } = node()
  expect(['a', 'b', 'c'].map((holder) => fill(holder, 'mallory'))).toEqual([SHARE, SHARE, 0])
  expect(fill('alice', 'alice')).toBe(SHARE)
})

test("all shares together stay within the budget, which never refuses the node's own", () => {
  const { context, fill } = node()
  const taken = ['a', 'b', 'c', 'd', 'e'].map((holder) => fill(holder, holder))
  expect(taken).toEqual([SHARE, SHARE, SHARE, SHARE, 0])
  expect(fill(context.self, context.self)).toBe(600)
})

test('pointers that lapse give back all of their share, from however many sources', () => {
  const { context, pointers, fill } = node()
  for (const peer of ['a', 'b', 'c']) expect(fill('alice', peer, 1, 100)).toBe(100)
  context.run(30_000)
  expect([pointers.size, pointers.holders.size]).toEqual([0, 0])
  // Two holders' shares fill a peer's, and two peers' fill the whole.
  const taken = [fill('alice', 'a'), fill('x', 'a'), fill('y', 'b'), fill('z', 'b')]
  expect(taken).toEqual([SHARE, SHARE, SHARE, SHARE])
})
