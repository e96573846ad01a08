// The core's tables and routers without joins: each slot is given the nearest nodes that there are.

import type { Guid } from '../../../src/core/base/guid.js'
import { aliasesOf } from '../../../src/core/identity/salted-guids.js'
import { Router } from '../../../src/core/routing/router.js'
import { nextOf, SLOT_SIZE, Table } from '../../../src/core/routing/table.js'
import type { Contact } from '../../../src/core/wire/contact.js'
import type { Namespace } from '../../engine/namespace.js'
import { Random } from '../../engine/random.js'
import { Scheduler } from '../../engine/scheduler.js'
import type { Topology } from '../../topology/topology.js'
import { bareContact, bareContext, bareHost } from './bare-node.js'
import { IdealLinks } from './ideal-links.js'
import { type Range, slotRanges } from './slots.js'
import type { Member, Testbed } from './testbed.js'

/** As many as a real node names in its contact. */
const RELAYS = 2
const NO_POLICIES = { classify: () => undefined }

export interface Plan<Place extends Topology> {
  readonly topology: Place
  readonly namespace?: Namespace
  /** As in a simulation, node `i` is at site `i % size`. */
  readonly guids: readonly Guid[]
  readonly aliases: number
  readonly seed: number
  progress?(done: number): void
}

interface IdealMember extends Member {
  readonly links: IdealLinks
  readonly table: Table
}

interface Neighbour {
  readonly member: IdealMember
  readonly distanceMs: number
}

export function idealTestbed<Place extends Topology>(plan: Plan<Place>): Testbed<Place> {
  const { topology, namespace } = plan
  const random = new Random(plan.seed)
  const scheduler = new Scheduler()
  const host = bareHost(scheduler, random, namespace)
  const guids = plan.guids.toSorted()
  const sites = new Map(plan.guids.map((guid, index) => [guid, index % topology.size]))
  const tables = new Map<Guid, Table>()
  let takesDetours = true
  const members = guids.map((guid): IdealMember => {
    const context = bareContext(guid, host)
    const site = sites.get(guid) as number
    const links = new IdealLinks(guid, site, topology, scheduler)
    const table = new Table(guid, links)
    const aliases = aliasesOf(host.crypto, guid, plan.aliases)
    const router = new Router(context, table, links, NO_POLICIES, {
      relaysTo: () => [],
      belowAlias: (alias, holder) => belowAlias(tables, guid, alias, holder),
      takesDetours: () => takesDetours,
    })
    tables.set(guid, table)
    return { guid, site, aliases, links, table, router }
  })

  const neighbours = members.map((member, index) => {
    plan.progress?.(index)
    return slotRanges(guids, member.guid)
      .flatMap((range) => nearest(member, members, range, random))
      .sort((a, b) => a.distanceMs - b.distanceMs)
  })
  fillTables(members, neighbours)
  return {
    tables: 'ideal',
    topology,
    members,
    allowDetours(isAllowed) {
      takesDetours = isAllowed
    },
    run: (durationMs) => void scheduler.run(durationMs),
    recover: () => topology.heal?.(),
  }
}

/** Ties are broken by lot. Broken alike by all nodes, they would make routes meet too soon. */
function nearest(
  { site, links: { topology } }: IdealMember,
  members: readonly IdealMember[],
  { start, end }: Range,
  random: Random,
): Neighbour[] {
  const best: Array<Neighbour & { lot: number }> = []
  for (let place = start; place < end; place++) {
    const member = members[place] as IdealMember
    const distanceMs = 2 * topology.delayMs(site, member.site)
    if (distanceMs > (best[SLOT_SIZE - 1]?.distanceMs ?? Infinity)) continue
    best.push({ member, distanceMs, lot: random.next() })
    best.sort((a, b) => a.distanceMs - b.distanceMs || a.lot - b.lot).splice(SLOT_SIZE)
  }
  return best
}

/** Each member's neighbours come nearest first. */
function fillTables(members: readonly IdealMember[], neighbours: readonly Neighbour[][]): void {
  const contacts = new Map(
    members.map(({ guid }, index) => {
      const relays = neighbours[index]?.slice(0, RELAYS).map(({ member }) => member.guid)
      return [guid, bareContact(guid, relays)]
    }),
  )
  for (const [index, { links, table }] of members.entries()) {
    for (const { member, distanceMs } of neighbours[index] ?? []) {
      links.connect(member.links)
      table.add(contacts.get(member.guid) as Contact, distanceMs)
    }
  }
}

/** An alias's pointers would lie on the way from its holder to its root, each pointing back. */
function belowAlias(tables: Map<Guid, Table>, self: Guid, alias: Guid, holder: Guid) {
  const after = (guid: Guid) => nextOf(tables.get(guid)?.towards(alias) ?? [])?.guid
  let below: Guid | undefined = holder
  while (below !== undefined && after(below) !== self) below = after(below)
  return below
}
