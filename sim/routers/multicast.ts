// Sends one packet down a tree of hosts, and measures it as Jannotti does.

import { REFLECTION_LIFETIME_MS } from '../../src/core/groups/rules/reflection.js'
import { mean, shareOf, sum } from '../statistics.js'
import type { IpRoutes } from './ip-routes.js'
import { ReflectingNetwork } from './reflecting-network.js'
import type { Parents } from './trees.js'

/** Enough for requests to merge (Rule 10), and then for the entries that they replace to lapse. */
const REFRESHES = 6
const REFRESH_MS = REFLECTION_LIFETIME_MS / 2

export interface Measures {
  /** The share of members that got the packet. */
  readonly delivered: number
  /** How often it crossed a link, on average over the links that it used. */
  readonly stress: number
  /** Its delay over that of unicast from the source, on average over the members. */
  readonly stretch: number
  /** Copies that reached a member which already had one. */
  readonly misfires: number
  /** The share of the tree's edges whose two directions take different routes. */
  readonly unevenEdges: number
  /** Reflection entries, over the routers that reflect. */
  readonly meanEntries: number
  readonly mostEntries: number
}

export function multicast(
  routes: IpRoutes,
  reflecting: ReadonlySet<string>,
  source: string,
  parents: Parents,
): Measures {
  const children = new Map<string, string[]>()
  for (const [member, parent] of parents) {
    children.set(parent, [...(children.get(parent) ?? []), member])
  }
  const topDown = [source]
  for (const host of topDown) topDown.push(...(children.get(host) ?? []))
  const relays = topDown.filter((host) => host !== source && children.has(host)).reverse()

  const network = new ReflectingNetwork(routes, { isEnabled: (router) => reflecting.has(router) })
  for (let turn = 0; turn < REFRESHES; turn++) {
    network.time.run(REFRESH_MS)
    for (const host of relays) {
      network.request(parents.get(host) as string, host, children.get(host) as string[])
    }
  }

  const { arrivals, crossings } = network.send(source, children.get(source) ?? [])
  const firstAtMs = new Map(
    arrivals.toReversed().map((each) => [each.packet.destination, each.atMs]),
  )
  const entries = [...reflecting].map((router) => network.at(router).size)
  return {
    delivered: firstAtMs.size / parents.size,
    stress: mean([...crossings.values()]),
    stretch: mean([...firstAtMs].map(([member, atMs]) => atMs / routes.delayMs(source, member))),
    misfires: arrivals.length - firstAtMs.size,
    unevenEdges: shareOf([...parents], ([member, parent]) => !routes.isSymmetric(member, parent)),
    meanEntries: sum(entries) / Math.max(entries.length, 1),
    mostEntries: entries.reduce((a, b) => Math.max(a, b), 0),
  }
}

/** The delay through a waypoint that asks for reflection, over that of unicast. */
export function twoHopStretch(
  routes: IpRoutes,
  reflecting: ReadonlySet<string>,
  from: string,
  waypoint: string,
  to: string,
): number {
  const network = new ReflectingNetwork(routes, { isEnabled: (router) => reflecting.has(router) })
  network.request(from, waypoint, [to])
  const { arrivals } = network.send(from, [waypoint])
  const atMs = arrivals.find(({ packet }) => packet.destination === to)?.atMs ?? Infinity
  return atMs / routes.delayMs(from, to)
}
