// One run of the explorer: a seed draws an overlay, its traffic and its faults, then all is healed.

import { PolicyError } from '../../src/core/base/errors.js'
import type { Guid } from '../../src/core/base/guid.js'
import { Random } from '../engine/random.js'
import { seconds } from '../engine/scheduler.js'
import type { CallOptions, SimNode } from '../engine/sim-node.js'
import { Simulation } from '../engine/simulation.js'
import { randomGuid } from '../trials/traffic.js'
import { departedFaults } from './departed-checks.js'
import { FAULTS, nameOf, type Stage } from './faults.js'
import { FlowLedger } from './flow-ledger.js'
import { GroupLedger } from './group-ledger.js'
import { Ledger, type Posting, type PostOptions, TOPICS } from './ledger.js'
import { LOADS } from './loads.js'
import { ObjectLedger } from './object-ledger.js'
import { PolicyDraw } from './policy-draw.js'
import { type Journey, PolicyWatch } from './policy-watch.js'
import { boundFaults, leftoverFaults, softStateFaults } from './state-checks.js'
import { StreamLedger } from './stream-ledger.js'
import { tableFaults, trueRoot } from './table-checks.js'
import { describeHost, drawWorld } from './world-draw.js'

/** Longer than it takes to notice a crash on the quietest link, and to merge a partition. */
const HEALING_MS = seconds(60)
/** Longer than any message or fragment is kept. */
const DRAIN_MS = seconds(35)
/** Longer than a guard or a held link outlives the node that asked for it. */
const LAPSE_MS = seconds(200)
/** Longer than a silent node's channel and requests are remembered. */
const FORGETTING_MS = seconds(480)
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
const PREFERENCES = [undefined, 'latency', 'loss', 'throughput'] as const

export interface Exploration {
  readonly log: string[]
  readonly violations: string[]
  readonly net: Simulation
  readonly ledger: Ledger
  readonly watch: PolicyWatch
  readonly streams: StreamLedger
}

/** `mostNodes` caps those that it starts with, for a quick run. */
export function explore(seed: number, mostNodes = Infinity): Exploration {
  const run = new Run(seed, mostNodes)
  try {
    run.storm()
    run.heal()
    run.verify()
  } catch (error) {
    run.violations.push(`at ${Math.round(run.net.now)} ms: ${(error as Error).stack}`)
  }
  return {
    ...run,
    violations: [...run.watch.violations, ...run.ledger.violations, ...run.violations],
  }
}

class Run implements Stage {
  readonly log: string[] = []
  readonly violations: string[] = []
  readonly ledger = new Ledger()
  readonly load = { calls: 0, bytes: 0 }
  readonly watch = new PolicyWatch(this.ledger, (node) => this.policies?.of(node) ?? {})
  readonly net: Simulation
  readonly anchor: SimNode
  readonly streams: StreamLedger
  private readonly joiners: number
  private readonly policies: PolicyDraw | undefined
  private readonly flows: FlowLedger
  /** Each run has some of these, or none. */
  private readonly features: Array<ObjectLedger | GroupLedger | FlowLedger | StreamLedger>
  /** Pairs that talk enough to earn paths. */
  private readonly regulars: Array<readonly [SimNode, SimNode]> = []

  constructor(seed: number, mostNodes: number) {
    const random = new Random(~seed)
    const world = drawWorld(seed, random)
    this.joiners = Math.min(random.pick([2, 3, 5, 8, 12, 24]), mostNodes - 1)
    const policies = random.chance(0.5)
      ? new PolicyDraw(random.fork(), 1 + this.joiners)
      : undefined
    this.policies = policies
    this.net = new Simulation({
      ...world,
      aliases: random.below(4),
      crypto: policies && this.watch.crypto,
      paths: policies && ((index, guids) => ({ policies: policies.settle(index, guids) })),
    })
    const isBound = (journey: Journey): boolean => policies?.binds(journey) ?? false
    this.flows = new FlowLedger(this.net, isBound)
    this.streams = new StreamLedger(this.net, isBound)
    const features = [
      new ObjectLedger(this.net),
      new GroupLedger(this.net),
      this.flows,
      this.streams,
    ]
    this.features = features.filter(() => random.chance(0.4))
    this.anchor = this.net.add()
    this.ledger.watch(this.anchor)
  }

  addNode(): SimNode {
    const { net, anchor } = this
    const open = net.nodes.filter((node) => node.isRunning && !node.machine.middlebox)
    const bootstrap = [...new Set([...net.random.sample(open, 1), anchor])]
    const node = net.add({ bootstrap })
    this.ledger.watch(node)
    return node
  }

  storm(): void {
    const { net } = this
    const { random } = net
    for (let count = this.joiners; count > 0; count--) {
      this.addNode()
      net.run(random.pick([0, 0, 200]))
    }
    this.note(
      `start ${net.nodes.map((node) => nameOf(node) + describeHost(node.machine)).join(', ')}`,
    )
    this.note(this.policies?.toString())
    for (let count = random.below(3); count > 0; count--) {
      this.regulars.push(random.sample(net.nodes, 2) as [SimNode, SimNode])
    }
    net.run(random.pick([0, seconds(3)]))

    // Runs with only some kinds of fault reach states that a mix of all of them never would.
    const kinds = random.sample(Object.values({ ...FAULTS, ...LOADS }), 2 + random.below(10))
    const end = net.now + random.pick([seconds(5), seconds(20), seconds(50)])
    const faultsPerStep = random.pick([0.01, 0.03, 0.1])
    while (net.now < end) {
      if (random.chance(faultsPerStep)) this.note(random.pick(kinds)(this))
      this.post()
      for (const feature of this.features) this.note(feature.act(this.awake()))
      net.run(random.exponential(80))
      for (const node of this.running())
        this.violations.push(...boundFaults(node, net.nodes.length, this.load))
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

    const keys = Array.from({ length: 3 }, () => randomGuid(net))
    const probes = nodes.flatMap((node) => [
      ...keys.map((key) => this.probe(node, { key }, trueRoot(guids, key))),
      ...net.random.sample(guids, 3).map((guid) => this.probe(node, guid, guid)),
    ])
    for (const [from, to] of this.flows.pairs) {
      if (!from.isRunning || !to.isRunning) continue
      probes.push(this.probe(from, to.guid, to.guid), this.probe(to, from.guid, from.guid))
    }
    const checks = this.features.map((feature) => feature.probe(nodes))
    net.run(DRAIN_MS - REST_MS)
    violations.push(...[...checks, ...probes].flatMap((check) => check()))

    const lapsedBy = net.now + LAPSE_MS
    while (net.now < lapsedBy && nodes.flatMap(softStateFaults).length > 0) net.run(seconds(5))
    violations.push(...nodes.flatMap(softStateFaults))

    const departed = net.nodes.filter((node) => !node.isRunning).map(({ guid }) => guid)
    const remembered = () => nodes.flatMap((node) => departedFaults(node, departed))
    const forgottenBy = net.now + FORGETTING_MS
    while (net.now < forgottenBy && remembered().length > 0) net.run(seconds(30))
    violations.push(...remembered())

    const before = nodes.map(({ machine }) => machine.bytesSent)
    net.run(REST_MS)
    for (const [place, node] of nodes.entries()) {
      const rate = (1000 * (node.machine.bytesSent - (before[place] as number))) / REST_MS
      if (rate > MOST_BYTES_PER_SECOND_AT_REST)
        violations.push(`${node.guid} sends ${rate} B/s at rest`)
      violations.push(...boundFaults(node, nodes.length), ...leftoverFaults(node, nodes.length))
    }
    ledger.close()
  }

  /** It must arrive, unless a policy stands in its way and its sender is told so. */
  private probe(from: SimNode, to: Posting['to'], due: Guid): () => string[] {
    const { policies } = this
    const posting = this.ledger.post(typeof to === 'string' ? 'message' : 'request', from, to, 8)
    const journey = { from: from.guid, to: due, topic: posting.topic }
    const isLinked = from.overlay.links.get(due)?.state === 'up'
    const mayBeDenied = policies?.binds(journey) && !(isLinked && policies.permitsDirect(journey))
    const reportedBefore = from.undeliverable.length
    return () => {
      const reached = posting.handledBy[0]?.guid ?? 'nobody'
      const reports = from.undeliverable.slice(reportedBefore)
      const wasTold =
        posting.outcome.result instanceof PolicyError ||
        reports.some((report) => report.to === to && report.reason === 'denied')
      if (reached === due || (reached === 'nobody' && mayBeDenied && wasTold)) return []
      return [
        `after healing, ${from.guid} sent to ${JSON.stringify(to)} and reached ${reached}, not ${due}`,
      ]
    }
  }

  private post(): void {
    const { random, nodes } = this.net
    const senders = this.awake()
    if (senders.length === 0) return
    const pairs = [...this.regulars, ...this.flows.pairs]
    const pair = pairs.length > 0 && random.chance(0.4) ? random.sample(random.pick(pairs), 2) : []
    const [from = random.pick(senders), { guid } = random.pick(nodes)] = pair
    if (!senders.includes(from)) return
    const to = random.chance(0.3)
      ? { key: `${random.below(16).toString(16)}${guid.slice(1)}` }
      : guid
    const bytes = random.chance(0.03) ? 30_000 : random.pick([8, 8, 900, 3000])
    const kind = random.pick(['message', 'request'] as const)
    const options: PostOptions = {
      ...random.pick(REDUNDANCIES),
      topic: random.pick(TOPICS),
      prefer: pair.length > 0 ? random.pick(PREFERENCES) : undefined,
      policy: random.pick([undefined, ...Object.keys(this.policies?.of(from.guid) ?? {})]),
    }
    this.ledger.post(kind, from, to, bytes, options)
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
