// The things that the explorer has applications do to their own node: overload it, give up, stop.

import { MIB } from '../../src/core/base/limits.js'
import type { SimNode } from '../engine/sim-node.js'
import { type Fault, nameOf, type Stage } from './faults.js'
import type { Posting } from './ledger.js'

/** A run has only so many bursts, as each costs as much as all its other traffic. */
const MOST_BYTES_PER_RUN = 24 * MIB
const CALL_COST_BYTES = 2048

interface Burst {
  readonly kind: Posting['kind']
  readonly count: number
  readonly bytes: number
  readonly timeoutMs?: number
}

type Then = (stage: Stage, from: SimNode, to: SimNode, postings: Posting[]) => string

function burst(shapes: readonly Burst[], then: Then = () => ''): Fault {
  return (stage) => {
    const { net, ledger, load } = stage
    const nodes = net.nodes.filter((node) => node.isRunning && !node.process.isStalled)
    if (nodes.length < 3 || load.bytes >= MOST_BYTES_PER_RUN) return undefined
    const [from, to] = net.random.sample(nodes, 2) as [SimNode, SimNode]
    const { kind, count, bytes, ...options } = net.random.pick(shapes)
    load.calls += count
    load.bytes += count * (bytes + CALL_COST_BYTES)
    const postings = Array.from({ length: count }, () =>
      ledger.post(kind, from, to.guid, bytes, options),
    )
    const event = `${count} ${kind}s of ${bytes} B from ${nameOf(from)} to ${nameOf(to)}`
    return event + then(stage, from, to, postings)
  }
}

const FEW: readonly Burst[] = [
  { kind: 'message', count: 500, bytes: 100 },
  { kind: 'message', count: 100, bytes: 5000 },
  { kind: 'request', count: 100, bytes: 3000 },
]

const LARGE: readonly Burst[] = [
  { kind: 'request', count: 3, bytes: MIB },
  { kind: 'message', count: 3, bytes: MIB },
]

export const LOADS: Record<string, Fault> = {
  overload: burst([
    { kind: 'message', count: 5000, bytes: 8 },
    { kind: 'message', count: 2000, bytes: 900, timeoutMs: 300 },
    { kind: 'message', count: 40, bytes: 100_000 },
    { kind: 'request', count: 1000, bytes: 4000 },
  ]),
  abort: burst([...FEW, ...LARGE], ({ net }, from, _, postings) => {
    net.run(net.random.pick([0, 1, 50]))
    for (const { outcome } of postings) from.abort(outcome)
    return ', aborted'
  }),
  hastyStop: burst(FEW, ({ net }, from, to) => {
    if (net.random.chance(0.5)) to.stall(net.random.pick([1500, 5000]))
    from.stop()
    return ', which stops'
  }),
  stopUnderLoad: burst(FEW, ({ net }, _, to) => {
    net.run(net.random.pick([0, 30, 200]))
    to.stop()
    return ', and the receiver stops'
  }),
}
