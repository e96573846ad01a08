// One run of the explorer: a seed draws an overlay, its traffic and its faults, then all is healed.

import { Random } from '../engine/random.js'
import { seconds } from '../engine/scheduler.js'
import type { CallOptions, SimNode } from '../engine/sim-node.js'
import { Simulation } from '../engine/simulation.js'
import { FAULTS, nameOf, type Stage } from './faults.js'
import { GroupLedger } from './group-ledger.js'
import { Ledger } from './ledger.js'
import { ObjectLedger } from './object-ledger.js'
import { boundFaults, leftoverFaults } from './state-checks.js'
import { tableFaults, trueRoot } from './table-checks.js'

/** Longer than it takes to notice a crash on the quietest link, and to merge a partition. */
const HEALING_MS = seconds(60)
/** Longer than any message or fragment is kept. */
const DRAIN_MS = seconds(35)
const REST_MS = seconds(10)
/** Far above beacons and probes, and far below what a loop sends. */
const MOST_BYTES_PER_SECOND_AT_REST = 20_000
const REDUNDANCIES: CallOptions[] = [
  {},
  {},
  { copies: 3 },
  { expectedCopies: 1.5 },
  { viaAliases: 2 },
]

export interface Exploration {
  readonly log: string[]
  readonly violations: string[]
  readonly net: Simulation
  readonly ledger: Ledger
}

export function explore(seed: number): Exploration {
  const run = new Run(seed)
  try {
    run.storm()
    run.heal()
    run.verify()
  } catch (error) {
    run.violations.push(`at ${Math.round(run.net.now)} ms: ${(error as Error).stack}`)
  }
  return { ...run, violations: [...run.ledger.violations, ...run.violations] }
}

class Run implements Stage {
  readonly log: string[] = []
  readonly violations: string[] = []
  readonly ledger = new Ledger()
  readonly net: Simulation
  readonly anchor: SimNode
  private readonly natShare: number
  /** Some runs have objects, some a group, and some neither. */
  private readonly features: Array<ObjectLedger | GroupLedger>

  constructor(seed: number) {
    const random = new Random(~seed)
    const uplink = random.chance(0.3) ? { bitsPerSecond: 2_000_000, queueMs: 100 } : undefined
    this.natShare = random.pick([0, 0, 0.3])
    this.net = new Simulation({ seed, aliases: random.below(4), uplink })
    const features = [new ObjectLedger(this.net), new GroupLedger(this.net)]
    this.features = features.filter(() => random.chance(0.4))
    this.anchor = this.net.add()
    this.ledger.watch(this.anchor)
  }

  addNode(): SimNode {
    const { net, anchor } = this
    const open = net.nodes.filter((node) => node.isRunning && !node.machine.isBehindNat)
    const bootstrap = [...new Set([...net.random.sample(open, 1), anchor])]
    const node = net.add({ bootstrap, behindNat: net.random.chance(this.natShare) })
    this.ledger.watch(node)
    return node
  }

  storm(): void {
    const { net } = this
    const { random } = net
    for (let count = random.pick([2, 3, 5, 8, 12, 24]); count > 0; count--) {
      this.addNode()
      net.run(random.pick([0, 0, 200]))
    }
    this.note(
      `start ${net.nodes.map((node) => nameOf(node) + (node.machine.isBehindNat ? ' (NAT)' : '')).join(', ')}`,
    )
    net.run(random.pick([0, seconds(3)]))

    // Runs with only some kinds of fault reach states that a mix of all of them never would.
    const kinds = random.sample(Object.values(FAULTS), 2 + random.below(8))
    const end = net.now + random.pick([seconds(5), seconds(20), seconds(50)])
    const faultsPerStep = random.pick([0.01, 0.03, 0.1])
    while (net.now < end) {
      if (random.chance(faultsPerStep)) this.note(random.pick(kinds)(this))
      this.post()
      for (const feature of this.features) this.note(feature.act(this.awake()))
      net.run(random.exponential(80))
      for (const node of this.running())
        this.violations.push(...boundFaults(node, net.nodes.length))
      if (this.violations.length > 0) return
    }
  }

  heal(): void {
    const { net, anchor } = this
    net.heal()
    this.note('heal everything')
    net.runUntil(
      () =>
        net.nodes.every(
          ({ process, isRunning }) => !process.isStalled && process.isAlive === isRunning,
        ),
      HEALING_MS,
      100,
    )
    if (!anchor.isRunning) anchor.restart()
    net.run(HEALING_MS)
    this.note('check')
  }

  verify(): void {
    const { net, ledger, violations } = this
    const nodes = this.running()
    const guids = nodes.map(({ guid }) => guid)
    violations.push(...tableFaults(nodes))

    const keys = Array.from({ length: 3 }, () => Buffer.from(net.random.bytes(20)).toString('hex'))
    const probes = nodes.flatMap((node) => [
      ...keys.map((key) => ({
        posting: ledger.post('request', node, { key }, 8),
        due: trueRoot(guids, key),
      })),
      ...net.random
        .sample(guids, 3)
        .map((guid) => ({ posting: ledger.post('message', node, guid, 8), due: guid })),
    ])
    const checks = this.features.map((feature) => feature.probe(nodes))
    net.run(DRAIN_MS - REST_MS)
    violations.push(...checks.flatMap((check) => check()))
    for (const { posting, due } of probes) {
      const reached = posting.handledBy[0]?.guid ?? 'nobody'
      if (reached === due) continue
      violations.push(
        `after healing, ${posting.from} sent to ${JSON.stringify(posting.to)} and reached ${reached}, not ${due}`,
      )
    }

    const before = nodes.map(({ machine }) => machine.bytesSent)
    net.run(REST_MS)
    for (const [place, node] of nodes.entries()) {
      const rate = (1000 * (node.machine.bytesSent - (before[place] as number))) / REST_MS
      if (rate > MOST_BYTES_PER_SECOND_AT_REST)
        violations.push(`${node.guid} sends ${rate} B/s at rest`)
      violations.push(...leftoverFaults(node, net.nodes.length))
    }
    ledger.close()
  }

  private post(): void {
    const { random, nodes } = this.net
    const senders = this.awake()
    if (senders.length === 0) return
    const { guid } = random.pick(nodes)
    const to = random.chance(0.3)
      ? { key: `${random.below(16).toString(16)}${guid.slice(1)}` }
      : guid
    const bytes = random.chance(0.03) ? 30_000 : random.pick([8, 8, 900, 3000])
    const kind = random.pick(['message', 'request'] as const)
    this.ledger.post(kind, random.pick(senders), to, bytes, random.pick(REDUNDANCIES))
  }

  private running(): SimNode[] {
    return this.net.nodes.filter((node) => node.isRunning)
  }

  private awake(): SimNode[] {
    return this.running().filter(({ process }) => !process.isStalled)
  }

  private note(event: string | undefined): void {
    if (event !== undefined)
      this.log.push(`${(this.net.now / 1000).toFixed(3).padStart(8)} s  ${event}`)
  }
}
