// An overlay in virtual time, and the things that a scenario can do to it.

import { deriveGuid, type Guid } from '../../src/core/base/guid.js'
import { type Crypto, KEY_BYTES } from '../../src/core/base/host.js'
import type { RoutingOptions } from '../../src/core/overlay.js'
import { plane, type Topology } from '../topology/topology.js'
import { Flow, type FlowOptions } from './flow.js'
import type { Access, Uplink } from './machine.js'
import { ModelCrypto } from './model-crypto.js'
import type { Namespace } from './namespace.js'
import { type Impairment, Network } from './network.js'
import type { Pending } from './pending.js'
import { Random } from './random.js'
import { minutes, Scheduler, seconds } from './scheduler.js'
import { type NodeSettings, SimNode } from './sim-node.js'

const SITES = 8192
const FORESEEN = 64
/** Round trips then average about 40 ms, as across a continent. */
const PLANE_SIDE_MS = 40
/** Each node joins this long after the one before it, or sooner once the overlay is large. */
const JOIN_PAUSE_MS = 300
const JOINS_PER_MEMBER_PER_SECOND = 0.2

export interface SimulationOptions {
  nodes: number
  seed: number
  topology?: Topology
  aliases?: number
  /** The policies and metrics of the node with that number. `guids` are those of the first 64. */
  paths?(index: number, guids: readonly Guid[]): RoutingOptions
  /** False keeps steady flows on the table's routes. */
  shortcuts?: boolean
  /** How the host with that number is connected. The default adds nothing to the topology. */
  access?(index: number, random: Random): Access
  /** Of every host. */
  uplink?: Uplink
  /** How long the overlay runs after the last join, before it is handed over. */
  settleMs?: number
  /** `grow` waits while this many joins are under way. */
  mostJoining?: number
  /** The model's GUIDs then come from there. */
  namespace?: Namespace
  /** Makes the cryptography of one identity. The default is a quick model. */
  crypto?(seed: Uint8Array, random: Random): Crypto
}

export interface AddOptions extends NodeSettings, Pick<Access, 'behind'> {
  /** It gets that node's identity, as from a copy of its disk. */
  copyOf?: SimNode
}

interface Identity {
  readonly seed: Uint8Array
  readonly guid: Guid
}

/** Builds an overlay by real joins, each through a member drawn at random. */
export function simulate(options: SimulationOptions): Simulation {
  const net = new Simulation(options)
  net.grow(options.nodes)
  net.run(options.settleMs ?? seconds(5))
  return net
}

export class Simulation {
  /** False leaves FRLS alone, at every node. */
  takesDetours = true
  /** All that there have been, in the order that they were added. */
  readonly nodes: SimNode[] = []
  readonly scheduler = new Scheduler()
  readonly topology: Topology
  readonly network: Network
  /** For the scenario's own choices. */
  readonly random: Random
  private readonly identities: Random
  private readonly accesses: Random
  private readonly keys = new WeakMap<SimNode, Uint8Array>()
  private flows = 0
  private added = 0
  /** Drawn ahead where policies must name nodes that have not started yet. */
  private readonly foreseen: Identity[] = []

  constructor(private readonly options: Omit<SimulationOptions, 'nodes'>) {
    const seeds = new Random(options.seed)
    this.topology = options.topology ?? plane(seeds.fork(), SITES, PLANE_SIDE_MS)
    this.network = new Network(this.scheduler, this.topology, seeds.fork())
    this.identities = seeds.fork()
    this.random = seeds.fork()
    this.accesses = seeds.fork()
    while (options.paths && this.foreseen.length < FORESEEN) this.foreseen.push(this.drawIdentity())
  }

  get now(): number {
    return this.scheduler.now
  }

  /** The nodes that are running and have joined. */
  get members(): SimNode[] {
    return this.nodes.filter((node) => node.isRunning && node.started.result === 'joined')
  }

  /** Starts a node, without waiting for it to join. */
  add({ behind, copyOf, ...settings }: AddOptions = {}): SimNode {
    const { aliases, uplink, paths, shortcuts } = this.options
    const index = this.added++
    const drawn = this.options.access?.(index, this.accesses)
    const machine = this.network.addMachine(undefined, {
      line: drawn?.line,
      uplink: uplink ?? drawn?.uplink,
      behind: behind ?? drawn?.behind,
    })
    const copied = copyOf && this.keys.get(copyOf)
    const seed = copied ?? (this.foreseen[index] ?? this.drawIdentity()).seed
    const node = new SimNode(
      this.network,
      machine,
      (random) => this.cryptoOf(seed, random),
      this.identities.fork(),
      {
        aliases,
        shortcuts,
        takesDetours: () => this.takesDetours,
        ...paths?.(
          index,
          this.foreseen.map(({ guid }) => guid),
        ),
        ...settings,
        bootstrap: settings.bootstrap ?? this.gateway(),
      },
    )
    this.nodes.push(node)
    this.keys.set(node, seed)
    return node
  }

  /** Adds that many nodes, and runs until they have joined. */
  grow(count: number, progress?: (added: number) => void): void {
    const added: SimNode[] = []
    let joining: SimNode[] = []
    const hasRoom = (): boolean => {
      joining = joining.filter(({ started }) => started.result === undefined)
      return joining.length < (this.options.mostJoining ?? Infinity)
    }
    while (added.length < count) {
      this.runUntil(hasRoom, minutes(10))
      const node = this.add()
      added.push(node)
      joining.push(node)
      progress?.(added.length)
      this.run(Math.min(JOIN_PAUSE_MS, 1000 / (this.nodes.length * JOINS_PER_MEMBER_PER_SECOND)))
    }
    for (const node of added) this.finish(node.started)
  }

  /** Lets go of a node that has ended, so that a long run's memory stays flat. */
  forget(node: SimNode): void {
    this.nodes.splice(this.nodes.indexOf(node), 1)
  }

  run(durationMs: number): void {
    this.scheduler.run(durationMs)
  }

  /** Returns how long that took, or throws. The condition is tried every `stepMs`. */
  runUntil(isDone: () => boolean, limitMs: number, stepMs = 10): number {
    const start = this.now
    while (!isDone()) {
      if (this.now - start >= limitMs) throw new Error(`not within ${limitMs} ms: ${isDone}`)
      this.run(stepMs)
    }
    return this.now - start
  }

  /** Runs until the call has ended, and returns its result or throws its error. */
  finish<T>(pending: Pending<T>): T {
    this.scheduler.run(minutes(10), () => pending.result !== undefined)
    if (pending.result === undefined) throw new Error('the call never ended')
    if (pending.result instanceof Error) throw pending.result
    return pending.result
  }

  flow(from: SimNode, to: SimNode, options: FlowOptions): Flow {
    return new Flow(this.scheduler, `flow ${this.flows++}`, from, to, options)
  }

  /** The nodes that a message passes now, ending with its destination. */
  route(from: SimNode, to: SimNode, options: Parameters<SimNode['trace']>[1] = {}): SimNode[] {
    const hops = this.finish(from.trace(to.guid, options))
    return hops.map(({ guid }) => this.nodes.find((node) => node.guid === guid) as SimNode)
  }

  impair(a: SimNode, b: SimNode, impairment: Impairment | undefined): void {
    this.network.impair(a.machine, b.machine, impairment)
    this.network.impair(b.machine, a.machine, impairment)
  }

  cut(a: SimNode, b: SimNode): void {
    this.impair(a, b, { loss: 1 })
  }

  cutOneWay(from: SimNode, to: SimNode): void {
    this.network.impair(from.machine, to.machine, { loss: 1 })
  }

  /** Cuts those nodes off from all the others. */
  partition(side: readonly SimNode[]): void {
    for (const other of this.nodes.filter((node) => !side.includes(node))) {
      for (const node of side) this.cut(node, other)
    }
  }

  heal(): void {
    this.network.heal()
  }

  private drawIdentity(): Identity {
    const draw = (): Identity => {
      const seed = this.identities.bytes(KEY_BYTES)
      const crypto = this.cryptoOf(seed, new Random(0))
      return { seed, guid: deriveGuid(crypto, 'node', crypto.publicKey) }
    }
    return this.options.namespace?.claim(draw) ?? draw()
  }

  private cryptoOf(seed: Uint8Array, random: Random): Crypto {
    const { crypto, namespace } = this.options
    return crypto?.(seed, random) ?? new ModelCrypto(seed, random, namespace)
  }

  private gateway(): SimNode[] {
    const open = this.members.filter(({ machine }) => !machine.middlebox)
    return open.length > 0 ? [this.identities.pick(open)] : []
  }
}
