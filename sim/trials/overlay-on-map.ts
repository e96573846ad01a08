// Builds an overlay on an experiment's map by real joins, and shows how far it has got.

import { InvalidArgumentError } from '../../src/core/base/errors.js'
import { Random } from '../engine/random.js'
import { seconds } from '../engine/scheduler.js'
import { Simulation, type SimulationOptions } from '../engine/simulation.js'
import type { Setting } from '../experiment.js'
import { type DelayMap, hostsOf, topologyOf } from '../topology/placement.js'
import type { Topology } from '../topology/topology.js'

/** Fewer leave no path to fail over to. */
const LEAST_NODES = 3
const MOST_NODES = 10_000
const SETTLE_MS = seconds(15)

/** What `--nodes` says, or else the hosts of the file, or else the experiment's own number. */
export function nodesAskedFor(
  { nodes, map, isGenerated }: Setting<DelayMap>,
  usual: number,
): number {
  return nodes ?? (isGenerated ? usual : hostsOf(map).length)
}

/** The same, if an overlay of that many can be built. */
export function nodeCount(setting: Setting<DelayMap>, usual: number): number {
  const count = nodesAskedFor(setting, usual)
  if (count >= LEAST_NODES && count <= MOST_NODES) return count
  throw new InvalidArgumentError(
    `this experiment runs ${LEAST_NODES} to ${MOST_NODES} nodes, not ${count}; set --nodes`,
  )
}

export function topologyFor({ map, seed }: Setting<DelayMap>): Topology {
  return topologyOf(map, new Random(-seed))
}

export function overlayOn(
  setting: Setting<DelayMap>,
  nodes: number,
  options: Partial<SimulationOptions> = {},
): Simulation {
  const topology = options.topology ?? topologyFor(setting)
  const net = new Simulation({ seed: setting.seed, ...options, topology })
  growTo(net, nodes, setting)
  return net
}

/** And lets it settle. */
export function growTo(net: Simulation, nodes: number, { progress }: Setting<DelayMap>): void {
  while (net.nodes.length < nodes) {
    progress('joining', net.nodes.length, nodes)
    net.grow(Math.min(Math.max(net.nodes.length >> 2, 8), nodes - net.nodes.length))
  }
  runShown(net, SETTLE_MS, 'settling', progress)
}

export function runShown(
  net: Simulation,
  durationMs: number,
  stage: string,
  progress: Setting['progress'],
): void {
  for (let doneMs = 0; doneMs < durationMs; doneMs += seconds(1)) {
    progress(`${stage}, virtual seconds`, doneMs / 1000, durationMs / 1000)
    net.run(Math.min(seconds(1), durationMs - doneMs))
  }
}
