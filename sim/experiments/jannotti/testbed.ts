// What Jannotti's experiments share: a host at each router, random groups, and means over trials.

import { Random } from '../../engine/random.js'
import type { Setting } from '../../experiment.js'
import { IpRoutes } from '../../routers/ip-routes.js'
import { type Measures, multicast } from '../../routers/multicast.js'
import { paintedTree, randomTree } from '../../routers/trees.js'
import { mean } from '../../statistics.js'
import type { RouterGraph } from '../../topology/network-map.js'
import { transitStub } from '../../topology/transit-stub.js'

const DEFAULT_ROUTERS = 100
const ACCESS_LINK_MS = 1
/** A source and two members, or two ends and a waypoint. */
const LEAST_ROUTERS = 3

export const ON_ROUTER_GRAPHS = {
  kinds: ['routers'],
  generate: (random: Random, nodes = DEFAULT_ROUTERS) => transitStub(random, nodes),
  flags: { trials: { summary: 'runs for each point', default: 100, least: 1, most: 100_000 } },
} as const

/** In percent of the routers. */
export const DEPLOYMENTS = [0, 10, 20, 30, 40, 50, 60, 80, 100]

export interface Scenario {
  readonly members: number
  /** The enabled routers. */
  deploy(random: Random): readonly string[]
  readonly without?: 'painting' | 'reflection' | 'concessions'
  /** The percentage of links that take twice as long in one direction. */
  readonly asymmetry?: number
}

export class Testbed {
  readonly routers: readonly string[]
  readonly hosts: readonly string[]
  readonly routes: IpRoutes
  readonly trials: number
  /** A tenth, a quarter, half and all of the hosts beside the source. */
  readonly groupSizes: readonly number[]

  constructor(private readonly setting: Setting<RouterGraph>) {
    const { map, nodes, isGenerated, flags, seed, warn } = setting
    const count = map.routers.length
    if (count < LEAST_ROUTERS) {
      throw new Error(`this needs ${LEAST_ROUTERS} or more routers, and the map has ${count}`)
    }
    if (nodes !== undefined && nodes < LEAST_ROUTERS) {
      throw new Error(`this needs ${LEAST_ROUTERS} or more hosts, and --nodes is ${nodes}`)
    }
    if (!isGenerated && (nodes ?? 0) > count) warn(`a router has one host, so there are ${count}`)
    const places = [...map.routers.keys()]
    this.routers = places.map((place) => `R${place}`)
    this.hosts = new Random(~seed).sample(places, nodes ?? count).map((place) => `H${place}`)
    this.routes = this.wire(0, new Random(seed))
    this.trials = flags.trials as number
    const sizeOf = (share: number) => Math.ceil(share * (this.hosts.length - 1))
    this.groupSizes = [...new Set([0.1, 0.25, 0.5, 1].map(sizeOf))]
  }

  /** That percentage of the routers, or of those given. */
  atRandom(percent: number, among = this.routers): Scenario['deploy'] {
    return (random) => random.sample(among, Math.round((percent / 100) * among.length))
  }

  /** Each call makes the same draws, so two scenarios differ only in what they set. */
  repeat<T>(stage: string, trial: (random: Random) => T): T[] {
    const random = new Random(this.setting.seed)
    return Array.from({ length: this.trials }, (_, done) => {
      this.setting.progress(stage, done, this.trials)
      return trial(random.fork())
    })
  }

  measure(stage: string, scenario: Scenario): Measures {
    const runs = this.repeat(stage, (random) => this.runOnce(scenario, random))
    const of = (name: keyof Measures): number => mean(runs.map((run) => run[name]))
    if (of('delivered') < 1) this.setting.warn(`${stage}: some members did not get the packet`)
    return {
      delivered: of('delivered'),
      stress: of('stress'),
      stretch: of('stretch'),
      misfires: of('misfires'),
      unevenEdges: of('unevenEdges'),
      meanEntries: of('meanEntries'),
      mostEntries: of('mostEntries'),
    }
  }

  sweepDeployment(name: string, scenario: Omit<Scenario, 'deploy'>, percents = DEPLOYMENTS) {
    return percents.map((percent) => ({
      percent,
      ...this.measure(`${name}, ${percent}% enabled`, {
        ...scenario,
        deploy: this.atRandom(percent),
      }),
    }))
  }

  sweepGroups(percents = DEPLOYMENTS) {
    return this.groupSizes.map((members) => {
      const name = `${members} members`
      return { name, members, points: this.sweepDeployment(name, { members }, percents) }
    })
  }

  private runOnce(scenario: Scenario, random: Random): Measures {
    const { deploy, without, asymmetry } = scenario
    const [source = '', ...members] = random.fork().sample(this.hosts, scenario.members + 1)
    const enabled = new Set(deploy(random.fork()))
    const routes = asymmetry ? this.wire(asymmetry, random.fork()) : this.routes
    const parents =
      without === 'painting'
        ? randomTree(source, members, random)
        : paintedTree(
            routes,
            (router) => enabled.has(router),
            source,
            members,
            without !== 'concessions',
          )
    return multicast(routes, without === 'reflection' ? new Set() : enabled, source, parents)
  }

  private wire(asymmetry: number, random: Random): IpRoutes {
    const routes = new IpRoutes((node) => node.startsWith('R'))
    for (const { a, b, delayMs } of this.setting.map.links) {
      const [from, to] = random.sample([a, b], 2)
      const factor = random.next() < asymmetry / 100 ? 2 : 1
      routes.connect(`R${from}`, `R${to}`, factor * delayMs, delayMs)
    }
    for (const host of this.hosts) routes.connect(host, host.replace('H', 'R'), ACCESS_LINK_MS)
    return routes
  }
}
