// Runs one experiment: finds its map, shows its progress, and prints what it found.

import { formatTable } from '../../src/cli/format.js'
import { note, print, printJson } from '../../src/cli/output.js'
import { InvalidArgumentError } from '../../src/core/errors.js'
import { Random } from '../engine/random.js'
import type { Experiment, Findings } from '../experiment.js'
import type { Reading, Unit } from '../topology/formats/reading.js'
import type { NetworkMap } from '../topology/network-map.js'
import { readNetworkMap } from '../topology/read-network-map.js'
import { Progress } from './progress.js'

export interface RunOptions {
  topology?: string
  unit?: Unit
  nodes?: number
  seed: number
  json?: boolean
  out?: string
}

const KINDS = {
  matrix: 'a matrix of round trips',
  routers: 'a graph of routers (GraphML or Rocketfuel)',
  ases: 'a graph of ASes (CAIDA)',
}

export async function runExperiment(
  experiment: Experiment,
  options: RunOptions,
  flags: Readonly<Record<string, number>>,
): Promise<void> {
  const { topology, nodes, seed, json } = options
  const progress = new Progress()
  const warn = (text: string): void => {
    progress.clear()
    note(`tapestry-sim: ${text}`)
  }
  const map = mapFor(experiment, options, warn)
  let findings: Findings
  try {
    findings = experiment.run({
      map,
      nodes,
      isGenerated: topology === undefined,
      seed,
      flags,
      progress: (stage, done, total) => progress.show(stage, done, total),
      warn,
    })
  } finally {
    progress.clear()
  }
  if (json) await printJson({ experiment: experiment.name, seed, ...findings.figures })
  else await print(...linesOf(findings))
}

function mapFor(experiment: Experiment, options: RunOptions, warn: Reading['warn']): NetworkMap {
  const { topology, unit, nodes, seed } = options
  if (topology === undefined) {
    if (unit) throw new InvalidArgumentError('--unit is that of a file, so it needs --topology')
    // A fork, as the experiment's own draws start from the seed too.
    return experiment.generate(new Random(~seed).fork(), nodes)
  }
  const map = readNetworkMap(topology, { unit, warn })
  if (experiment.kinds.includes(map.kind)) return map
  const needed = experiment.kinds.map((kind) => KINDS[kind]).join(' or ')
  throw new Error(`${topology} is ${KINDS[map.kind]}, and ${experiment.name} needs ${needed}`)
}

function linesOf({ tables, notes = [] }: Findings): string[] {
  const blocks = tables.map(({ title, columns, rows }) => [
    title,
    ...formatTable([columns, ...rows]),
  ])
  if (notes.length > 0) blocks.push([...notes])
  return blocks.flatMap((block, place) => (place === 0 ? block : ['', ...block]))
}
