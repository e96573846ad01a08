// An overlay at rest on a map, as the Tapestry experiments see it, and how real joins build one.

import type { Guid } from '../../../src/core/base/guid.js'
import type { Router } from '../../../src/core/routing/router.js'
import type { Random } from '../../engine/random.js'
import { minutes, seconds } from '../../engine/scheduler.js'
import type { Simulation } from '../../engine/simulation.js'
import type { Topology } from '../../topology/topology.js'

/** By then the links that only the joins needed are closed, and shorten no route. */
export const SETTLE_MS = seconds(30)

export interface Member {
  readonly guid: Guid
  /** Its place in the topology. */
  readonly site: number
  readonly router: Router
  readonly aliases: readonly Guid[]
}

export interface Testbed<Place extends Topology = Topology> {
  readonly tables: 'joined' | 'ideal'
  readonly topology: Place
  readonly members: readonly Member[]
  /** False leaves FRLS alone. */
  allowDetours(isAllowed: boolean): void
  run(durationMs: number): void
  /** Mends the physical links, and lets the nodes find out. */
  recover(): void
}

export type Pair = readonly [from: Member, to: Member]

/** The members that a message passes, with both ends. */
export type Path = readonly Member[]

export function hopsOf(path: Path): Pair[] {
  return path.slice(1).map((to, place) => [path[place] as Member, to])
}

export function delayMsOf(topology: Topology, path: Path): number {
  return hopsOf(path).reduce((ms, [from, to]) => ms + topology.delayMs(from.site, to.site), 0)
}

export function drawPairs({ members }: Testbed, random: Random, count: number): Pair[] {
  return Array.from({ length: count }, () => {
    const from = random.below(members.length)
    const to = (from + 1 + random.below(members.length - 1)) % members.length
    return [members[from] as Member, members[to] as Member]
  })
}

/** The members of a simulation as it is now. */
export function joinedTestbed<Place extends Topology>(
  net: Simulation,
  topology: Place,
): Testbed<Place> {
  const overlays = net.members.map(({ overlay }) => overlay)
  const isWhole = (): boolean =>
    overlays.every(({ table }) => table.entries().every(({ link }) => link?.state === 'up'))
  return {
    tables: 'joined',
    topology,
    members: net.members.map(({ guid, machine, overlay }) => ({
      guid,
      site: machine.site,
      router: overlay.router,
      aliases: [...overlay.objects.aliases],
    })),
    allowDetours(isAllowed) {
      net.takesDetours = isAllowed
    },
    run: (durationMs) => net.run(durationMs),
    recover() {
      net.heal()
      net.runUntil(isWhole, minutes(5), seconds(1))
    },
  }
}
