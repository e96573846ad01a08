// One-way messages through the core's routers, which note the path that they take.

import type { Guid } from '../../../src/core/base/guid.js'
import type { KindHandler } from '../../../src/core/routing/router.js'
import { Reader, Writer } from '../../../src/core/wire/bytes.js'
import { createEnvelope } from '../../../src/core/wire/envelope.js'
import { seconds } from '../../engine/scheduler.js'
import type { Topology } from '../../topology/topology.js'
import type { Member, Pair, Path, Testbed } from './testbed.js'

/** An envelope kind that the protocol does not use. */
const PROBE = 255
/** Far more than any route takes while nothing fails. */
const LONGEST_MS = seconds(30)
const STEP_MS = 100

export interface ProbeOptions {
  /** Those that arrive later are lost. */
  readonly withinMs?: number
  /** Which of its destination's aliases each one goes by. */
  readonly alias?: number
}

/**
 * Hops fail over as for any message, but a probe never waits for a route, and its origin does not
 * send it again. Its payload is its number, and then the index of each member that it has passed.
 */
export class Probes<Place extends Topology = Topology> {
  private sent = 0
  private readonly arrived = new Map<number, Path>()

  constructor(readonly testbed: Testbed<Place>) {
    const { members } = testbed
    const indices = new Map<Guid, number>(members.map(({ guid }, index) => [guid, index]))
    const handler: KindHandler = {
      annotate: (payload, { link }) =>
        Writer.of(payload.length + 4)
          .bytes(payload)
          .u32(indices.get(link.peer) as number)
          .finish(),
      deliver: ({ payload }) => {
        const reader = new Reader(payload)
        const number = reader.u32()
        const path: Member[] = []
        while (reader.left > 0) path.push(members[reader.u32()] as Member)
        if (!this.arrived.has(number)) this.arrived.set(number, path)
      },
    }
    for (const { router } of members) router.handle(PROBE, handler)
  }

  /** Sends all at once. Gives, for each pair, the path of the first copy to arrive, if any does. */
  send(pairs: readonly Pair[], options: ProbeOptions = {}): Array<Path | undefined> {
    const { withinMs = LONGEST_MS, alias } = options
    this.arrived.clear()
    const numbers = pairs.map(([from, to]) => {
      const guid = alias === undefined ? undefined : to.aliases[alias]
      const waypoint = guid === undefined ? undefined : ({ guid, mode: 'alias' } as const)
      const payload = Writer.of(4).u32(this.sent).finish()
      from.router.send(createEnvelope(PROBE, from.guid, to.guid, payload, { waypoint }))
      return this.sent++
    })
    const haveAllArrived = (): boolean => numbers.every((number) => this.arrived.has(number))
    for (let ms = 0; ms < withinMs && !haveAllArrived(); ms += STEP_MS) this.testbed.run(STEP_MS)
    return pairs.map(([from], index) => {
      const onward = this.arrived.get(numbers[index] as number)
      return onward && [from, ...onward]
    })
  }
}
