// A stage for policies: Alice, Bob and three relays, and a record of where Alice's secret goes.

import { seconds } from '../../sim/engine/scheduler.js'
import { simulate } from '../../sim/engine/simulation.js'
import type { Guid } from '../../src/core/base/guid.js'
import type { Policy } from '../../src/core/base/types.js'
import { fan } from './path-story.js'
import { seed } from './story.js'

/** The relays are in order of delay, and the direct path is quicker than any. */
const NAMES = ['alice', 'bob', 'near', 'middle', 'far'] as const
export type Name = (typeof NAMES)[number]
export type Guids = Record<Name, Guid>

export const SECRET = Uint8Array.from(Buffer.from('for permitted links only'))

export function stage(
  policiesOf: (guids: Guids) => Record<string, Policy>,
  holders: readonly Name[] = ['alice'],
) {
  const byName = <T>(all: readonly T[]) =>
    Object.fromEntries(NAMES.map((name, place) => [name, all[place]])) as Record<Name, T>
  const net = simulate({
    nodes: NAMES.length,
    seed,
    topology: fan(40, [50, 70, 90]),
    aliases: 2,
    settleMs: seconds(3),
    paths: (index, guids) =>
      holders.includes(NAMES[index]) ? { policies: policiesOf(byName(guids)) } : {},
  })
  const crossed = new Set<string>()
  // The model's sealing hides nothing, and every link here is on UDP.
  net.network.tap = (packet, from, to) => {
    if (Buffer.from(packet).includes(Buffer.from(SECRET))) {
      crossed.add(
        [from.index, to.index]
          .sort()
          .map((index) => NAMES[index])
          .join('-'),
      )
    }
    return packet
  }
  /** The links that the secret has been sent on, either way. */
  const links = () => [...crossed].sort()
  return { net, ...byName(net.nodes), links }
}

/** Of the paths with one relay at most, it leaves only that through `far`. */
export function onlyFar({ alice, bob, near, middle }: Guids) {
  return { links: [[alice, bob] as const], relays: [near, middle] }
}
export const BY_FAR = ['alice-far', 'bob-far']
