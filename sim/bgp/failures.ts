// The failures of STAMP §6.2. Each starts from a multi-homed origin and one of its providers.

import type { Random } from '../engine/random.js'
import type { Hierarchy } from './hierarchy.js'

type Link = readonly [as: number, neighbour: number]

export interface Failure {
  readonly origin: number
  readonly links: readonly Link[]
}

export interface FailureKind {
  readonly name: string
  /** Each set of links that might fail along with the one from the origin to that provider. */
  others(hierarchy: Hierarchy, origin: number, provider: number): Link[][]
}

const linksUp = (hierarchy: Hierarchy, as: number): Link[] =>
  hierarchy.providersOf(as).map((provider) => [as, provider])

export const oneLink: FailureKind = { name: 'one link', others: () => [[]] }

export const twoLinksApart: FailureKind = {
  name: 'two links apart',
  others: (hierarchy, origin, provider) =>
    hierarchy
      .upFrom(origin)
      .flatMap((as) => linksUp(hierarchy, as))
      .filter((link) => !link.includes(origin) && !link.includes(provider))
      .map((link) => [link]),
}

export const twoLinksAtOneAs: FailureKind = {
  name: 'two links at one AS',
  others: (hierarchy, _, provider) => linksUp(hierarchy, provider).map((link) => [link]),
}

export const oneAs: FailureKind = {
  name: 'one AS',
  others: ({ graph }, origin, provider) => [
    [graph.providers, graph.peers, graph.customers]
      .flatMap((lists) => lists[provider] ?? [])
      .filter((neighbour) => neighbour !== origin)
      .map((neighbour) => [provider, neighbour]),
  ],
}

/** Gives none if the graph has no place for such a failure. */
export function drawFailures(
  hierarchy: Hierarchy,
  kind: FailureKind,
  count: number,
  random: Random,
): Failure[] {
  const origins = hierarchy.topDown.filter((as) => hierarchy.isMultiHomed(as))
  const failures: Failure[] = []
  while (failures.length < count && origins.length > 0) {
    const place = random.below(origins.length)
    const origin = origins[place] as number
    const choices = hierarchy
      .providersOf(origin)
      .map((provider) => ({ provider, others: kind.others(hierarchy, origin, provider) }))
      .filter(({ others }) => others.length > 0)
    if (choices.length === 0) {
      origins.splice(place, 1)
      continue
    }
    const { provider, others } = random.pick(choices)
    failures.push({ origin, links: [[origin, provider], ...random.pick(others)] })
  }
  return failures
}
