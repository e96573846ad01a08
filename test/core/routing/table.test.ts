// Surrogate routing: every node's table leads to one root for each key.

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { type Guid, sharedDigits } from '../../../src/core/base/guid.js'
import { Links } from '../../../src/core/link/links.js'
import { type Entry, SLOT_SIZE, Table } from '../../../src/core/routing/table.js'
import { type Contact, createContact } from '../../../src/core/wire/contact.js'
import { bench, REPEATABLE } from '../stand-ins.js'

const context = bench()
const CONTACT = createContact(context.host.crypto, [], [])
const padded = (prefix: string): Guid => prefix.padEnd(40, '0')
const contactOf = (guid: Guid): Contact => ({ ...CONTACT, guid })

/** The earlier a node is listed, the nearer it is. */
function tableOf(self: Guid, all: Guid[]): Table {
  const table = new Table(self, new Links(bench()))
  for (const [distanceMs, guid] of all.entries()) {
    const hasRoom = guid !== self && table.slotFor(guid).length < SLOT_SIZE
    if (hasRoom) table.add(contactOf(guid), distanceMs)
  }
  return table
}

/** From a list of all the nodes, which no node has. */
function rootOf(key: Guid, all: Guid[]): Guid {
  const digit = (guid: Guid, level: number) => Number.parseInt(guid[level], 16)
  let left = all
  for (let level = 0; left.length > 1; level++) {
    const gap = (guid: Guid) => (digit(guid, level) - digit(key, level) + 16) % 16
    const least = Math.min(...left.map(gap))
    left = left.filter((guid) => gap(guid) === least)
  }
  return left[0]
}

/** Few digits, so that nodes share long prefixes. */
const guids = (digits: string) =>
  fc.string({ unit: fc.constantFrom(...digits), minLength: 4, maxLength: 4 }).map(padded)

test("from any node, by any entry of each slot, a key's route ends at its one root", () => {
  const overlays = fc.uniqueArray(guids('059af'), { minLength: 1, maxLength: 30, size: 'max' })
  fc.assert(
    fc.property(overlays, guids('0123456789abcdef'), fc.nat(2), (all, anyKey, choice) => {
      const tables = new Map(all.map((guid) => [guid, tableOf(guid, all)]))
      const walk = (at: Guid, key: Guid, hopsLeft: number): Guid => {
        const slot = tables.get(at)?.towards(key)
        return slot && hopsLeft > 0 ? walk(slot[choice % slot.length].guid, key, hopsLeft - 1) : at
      }
      for (const key of [anyKey, all[0]]) {
        expect(new Set(all.map((from) => walk(from, key, 4)))).toEqual(new Set([rootOf(key, all)]))
      }
    }),
    { ...REPEATABLE, numRuns: 60 },
  )
})

test('an empty slot gives way to the next filled one, wrapping round', () => {
  const table = tableOf(padded('8'), ['2', 'c'].map(padded))
  const next = (key: string) => table.towards(padded(key))?.[0].guid[0]
  expect(['2', '3', '9', 'd'].map(next)).toEqual(['2', undefined, 'c', '2'])
})

test('a slot without a link is still filled, until its entries are absent', () => {
  const table = tableOf(padded('8'), ['2', '5'].map(padded))
  const { version } = table
  expect(table.towards(padded('2'))).toMatchObject([{ guid: padded('2'), link: undefined }])
  table.setAbsent(table.get(padded('2')) as Entry, true)
  expect(table.towards(padded('2'))).toMatchObject([{ guid: padded('5') }])
  expect(table.version).toBeGreaterThan(version)
})

test('the nearest entry of a slot is its primary', () => {
  const self = padded('88')
  const table = tableOf(self, [])
  for (const [prefix, distanceMs] of Object.entries({ '8a1': Infinity, '8a2': 30, '8a3': 10 })) {
    table.add(contactOf(padded(prefix)), distanceMs)
  }
  const slot = table.slot(sharedDigits(self, padded('8a')), 0xa)
  expect(slot.map(({ guid }) => guid.slice(0, 3))).toEqual(['8a3', '8a2', '8a1'])
})
