// The things that the explorer does to an overlay. Each says what it did, for the replay's log.

import type { Impairment } from '../engine/network.js'
import { seconds } from '../engine/scheduler.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import type { Ledger } from './ledger.js'
import type { Load } from './state-checks.js'

export interface Stage {
  readonly net: Simulation
  /** Everyone's last bootstrap. It may crash, but is back at its address when all is healed. */
  readonly anchor: SimNode
  readonly ledger: Ledger
  readonly load: Load
  addNode(): SimNode
}

export type Fault = (stage: Stage) => string | undefined

export function nameOf({ guid, machine }: SimNode): string {
  return `${guid.slice(0, 6)}@${machine.index}`
}

function running({ net }: Stage): SimNode[] {
  return net.nodes.filter((node) => node.isRunning)
}

function onNode(verb: string, act: (node: SimNode, stage: Stage) => void): Fault {
  return (stage) => {
    const nodes = running(stage)
    if (nodes.length < 3) return undefined
    const node = stage.net.random.pick(nodes)
    const name = nameOf(node)
    act(node, stage)
    return `${verb} ${name}`
  }
}

function onPath(draw: (net: Simulation) => Impairment): Fault {
  return (stage) => {
    const { net } = stage
    const [a, b] = net.random.sample(running(stage), 2)
    if (!a || !b) return undefined
    const impairment = draw(net)
    const isOneWay = net.random.chance(0.4)
    if (isOneWay) net.network.impair(a.machine, b.machine, impairment)
    else net.impair(a, b, impairment)
    return `${nameOf(a)} ${isOneWay ? '->' : '<->'} ${nameOf(b)}: ${JSON.stringify(impairment)}`
  }
}

function restart(node: SimNode, { net, anchor }: Stage): void {
  node.restart({ moved: node !== anchor && net.random.chance(0.3) })
}

export const FAULTS: Record<string, Fault> = {
  crash: onNode('crash', (node) => node.crash()),
  kill: onNode('kill', (node) => node.kill()),
  leave: onNode('leave', (node) => node.stop()),
  restart: onNode('restart', restart),
  stall: onNode('stall', (node, { net }) =>
    node.stall(net.random.pick([60, 300, seconds(3), seconds(45)])),
  ),
  rebind: onNode('rebind any NAT of', ({ machine }) => machine.middlebox?.rebind()),
  cut: onPath(() => ({ loss: 1 })),
  loss: onPath(({ random }) => ({ loss: random.pick([0.05, 0.3, 0.7]) })),
  block: onPath(({ random }) => ({ blocked: random.pick(['udp', 'tcp'] as const) })),
  shrink: onPath(() => ({ largestDatagram: 700 })),
  reorder: onPath(({ random }) => ({ jitterMs: random.pick([20, 200, 2000]), duplication: 0.2 })),

  revive(stage) {
    const dead = stage.net.nodes.filter((node) => !node.process.isAlive)
    if (dead.length === 0) return undefined
    const node = stage.net.random.pick(dead)
    restart(node, stage)
    return `revive ${nameOf(node)}`
  },
  join(stage) {
    const added = Array.from({ length: 1 + stage.net.random.below(3) }, () => stage.addNode())
    return `join ${added.map(nameOf).join(', ')}`
  },
  partition(stage) {
    const { net } = stage
    const nodes = running(stage)
    const side = net.random.sample(nodes, 1 + net.random.below(nodes.length >> 1))
    net.partition(side)
    return `cut off ${side.map(nameOf).join(', ')}`
  },
  weather({ net }) {
    const { random, network } = net
    network.everywhere = {
      loss: random.pick([0, 0.01, 0.1]),
      jitterMs: random.pick([0, 10, 80]),
      duplication: random.pick([0, 0.05]),
    }
    return `everywhere: ${JSON.stringify(network.everywhere)}`
  },
  heal({ net }) {
    net.heal()
    return 'heal'
  },
}
