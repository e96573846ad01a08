// Where a message goes that leaves its usual route at one hop, by the second or the third choice.

import { EMPTY } from '../../../src/core/wire/bytes.js'
import { createEnvelope } from '../../../src/core/wire/envelope.js'
import { EnvelopeKind } from '../../../src/core/wire/numbers.js'
import type { Member, Pair, Path, Testbed } from './testbed.js'

export const BACKUPS = ['second', 'third'] as const
export type Backup = (typeof BACKUPS)[number]

export interface Branch {
  readonly usual: Path
  readonly backup: Backup
  /** The hop that takes the backup. The origin's is 1. */
  readonly hop: number
  /** From the node that takes the backup to the first that is on the usual route again. */
  readonly apart: Path
  readonly whole: Path
}

/** A node's next hops towards a destination, the best first. */
export type Choices = (at: Member, to: Member) => readonly Member[]

/** The core's own: a link with the destination itself, then a slot's primary and its backups. */
function choicesIn({ members }: Testbed): Choices {
  const byGuid = new Map(members.map((member) => [member.guid, member]))
  return (at, to) => {
    const envelope = createEnvelope(EnvelopeKind.query, at.guid, to.guid, EMPTY)
    const { known } = at.router.routes.lookup(to.guid, false, envelope)
    return known.map(({ link }) => byGuid.get(link.peer) as Member)
  }
}

/** One for each backup that each hop has. */
export function branchesOf(choices: Choices, [from, to]: Pair): Branch[] {
  const usual = follow(choices, from, to)
  return usual.slice(0, -1).flatMap((at, place) =>
    choices(at, to)
      .slice(1, 1 + BACKUPS.length)
      .map((next, rank) => {
        const onward = follow(choices, next, to)
        const meeting = onward.findIndex((member) => usual.includes(member))
        return {
          usual,
          backup: BACKUPS[rank] as Backup,
          hop: place + 1,
          apart: [at, ...onward.slice(0, meeting + 1)],
          whole: [...usual.slice(0, place + 1), ...onward],
        }
      }),
  )
}

function follow(choices: Choices, from: Member, to: Member): Path {
  const path = [from]
  for (let at = from; at !== to; path.push(at)) {
    const [next] = choices(at, to)
    if (!next || path.includes(next)) throw new Error(`${at.guid} has no route to ${to.guid}`)
    at = next
  }
  return path
}

export function sampleBranches(testbed: Testbed, pairs: readonly Pair[]): Branch[] {
  const choices = choicesIn(testbed)
  return pairs.flatMap((pair) => branchesOf(choices, pair))
}

/** Groups in the order of their keys. */
export function groupedBy<T>(items: readonly T[], keyOf: (item: T) => number): [number, T[]][] {
  const groups = new Map<number, T[]>()
  for (const item of items) {
    const key = keyOf(item)
    const group = groups.get(key) ?? []
    group.push(item)
    groups.set(key, group)
  }
  return [...groups].sort(([a], [b]) => a - b)
}

type Counted<T> = T & { readonly branches: number }

/** For each backup, a summary of all its branches and one of those at each hop. */
export type ByHop<T> = Record<Backup, { all: Counted<T>; byHop: (Counted<T> & { hop: number })[] }>

export function summariseByHop<T extends object>(
  branches: readonly Branch[],
  summarise: (group: readonly Branch[]) => T,
): ByHop<T> {
  const counted = (group: readonly Branch[]) => ({ branches: group.length, ...summarise(group) })
  const of = (backup: Backup) => {
    const all = branches.filter((branch) => branch.backup === backup)
    const byHop = groupedBy(all, ({ hop }) => hop).map(([hop, at]) => ({ hop, ...counted(at) }))
    return { all: counted(all), byHop }
  }
  return { second: of('second'), third: of('third') }
}

export const BY_HOP_COLUMNS = ['ROUTE', 'AT HOP', 'BRANCHES']

export function rowsByHop<T>(summaries: ByHop<T>, cellsOf: (summary: T) => string[]): string[][] {
  return BACKUPS.flatMap((backup) => {
    const { all, byHop } = summaries[backup]
    const row = (hop: string, of: Counted<T>) => [backup, hop, String(of.branches), ...cellsOf(of)]
    return [row('any', all), ...byHop.map((each) => row(String(each.hop), each))]
  })
}
