// Opens streams and uses them at random, and checks that each is whole or ends in an error.

import type { Pending } from '../engine/pending.js'
import type { SimNode } from '../engine/sim-node.js'
import type { SimStream } from '../engine/sim-stream.js'
import type { Simulation } from '../engine/simulation.js'
import { nameOf } from './faults.js'
import type { Journey } from './policy-watch.js'

const MAX_OPEN = 4
const SIZES = [1, 900, 20_000, 300_000]
const LAST_BYTES = 5000

/** Each has a service of its own, which pairs its two ends. */
interface Opened {
  readonly name: string
  readonly near: Pending<SimStream>
  readonly accepted: SimStream[]
  /** Whether a policy may deny it every path. */
  readonly isBound: boolean
  readonly opener: SimNode['process']
}

export class StreamLedger {
  private readonly opened: Opened[] = []
  /** Those that write no more. */
  private readonly ended = new Set<SimStream>()

  constructor(
    private readonly net: Simulation,
    private readonly isBound: (journey: Journey) => boolean,
  ) {}

  get size(): number {
    return this.opened.length
  }

  /** Now and then does something, and says what unless it only writes or reads. */
  act(nodes: readonly SimNode[]): string | undefined {
    const { random } = this.net
    if (nodes.length === 0 || !random.chance(0.25)) return undefined
    const live = this.opened.filter((each) => endsOf(each).some(isOpen))
    if (live.length < MAX_OPEN && random.chance(live.length === 0 ? 1 : 0.2)) {
      return `${this.open(random.pick(nodes), random.pick(nodes)).name} is opened`
    }
    const opened = random.pick(live)
    const end = random.pick(endsOf(opened).filter(isOpen))
    if (random.chance(0.03)) {
      end.process.enter(() => end.core.reset('on a whim'))
      return `${opened.name} is reset`
    }
    if (random.chance(0.3)) end.pause(random.chance(0.5))
    else if (random.chance(0.15)) this.end(end)
    else if (!this.ended.has(end)) end.write(random.pick(SIZES))
    return undefined
  }

  /** Ends every stream, and opens one more. Returns what lists the faults once they have had time. */
  probe(nodes: readonly SimNode[]): () => string[] {
    const { net } = this
    const fresh = this.open(net.random.pick(nodes), net.random.pick(nodes))
    net.runUntil(() => fresh.near.result !== undefined, 15_000, 100)
    for (const end of endsOf(fresh)) end.write(LAST_BYTES)
    for (const end of this.opened.flatMap(endsOf).filter(isOpen)) this.end(end.pause(false))
    return () => {
      const faults = this.opened.flatMap(faultsOf)
      const whole = endsOf(fresh).filter((end) => end.hasEnded && end.read === LAST_BYTES)
      if (whole.length < 2 && !fresh.isBound) faults.push(`${fresh.name} failed after healing`)
      return faults
    }
  }

  private open(from: SimNode, to: SimNode): Opened {
    const topic = `stream ${this.opened.length}`
    const accepted = to.accept(topic)
    const prefer = this.net.random.pick([undefined, undefined, 'latency', 'loss'] as const)
    const opened = {
      name: `${topic}, from ${nameOf(from)} to ${nameOf(to)},`,
      near: from.connect(to, topic, { prefer }),
      accepted,
      isBound:
        this.isBound({ from: from.guid, to: to.guid, topic }) ||
        this.isBound({ from: to.guid, to: from.guid, topic }),
      opener: from.process,
    }
    this.opened.push(opened)
    return opened
  }

  private end(end: SimStream): void {
    this.ended.add(end.end())
  }
}

function endsOf({ near: { result }, accepted }: Opened): SimStream[] {
  return result && !(result instanceof Error) ? [result, ...accepted] : accepted
}

function isOpen({ process, core }: SimStream): boolean {
  return process.isAlive && core.outcome === undefined
}

function faultsOf(opened: Opened): string[] {
  const { name, near, accepted, opener, isBound } = opened
  const ends = endsOf(opened)
  const faults = ends.flatMap((end) => {
    const other = ends.find((each) => each !== end)
    const checks = {
      'gave other bytes than were written': end.isCorrupt || end.read > (other?.written ?? 0),
      'ended short, without an error': end.hasEnded && end.read !== other?.written,
      'counts as delivered, and is not': end.core.isDelivered && !other?.core.isReceived,
      // A path that a policy denies is an outage, which may have begun only a moment ago.
      'never ended': isOpen(end) && !isBound,
    }
    return Object.entries(checks).flatMap(([fault, isThere]) => (isThere ? [fault] : []))
  })
  if (accepted.length > 1) faults.push('was accepted twice')
  if (!near.result && opener.isAlive) faults.push('neither opened nor failed')
  return faults.map((fault) => `${name} ${fault}`)
}
