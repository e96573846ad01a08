// Runs one experiment: finds its map, shows its progress, and hands on what it found.

import { note, print, printJson } from '../../src/cli/output.js'
import { InvalidArgumentError } from '../../src/core/base/errors.js'
import { Random } from '../engine/random.js'
import type { Experiment, Findings } from '../experiment.js'
import { prepareFolder, writeReport } from '../report/write-report.js'
import type { Reading, Unit } from '../topology/formats/reading.js'
import type { NetworkMap } from '../topology/network-map.js'
import { readNetworkMap } from '../topology/read-network-map.js'
import { Progress } from './progress.js'
import { commandOf, describeMap, KINDS, linesOf } from './run-words.js'

export interface RunOptions {
  topology?: string
  unit?: Unit
  nodes?: number
  seed: number
  json?: boolean
  out?: string
}

/** Hands on what a run found. `figures` is what `--json` prints. */
export type Show = (findings: Findings, figures: object, options: RunOptions) => Promise<void>

export const printFindings: Show = (findings, figures, { json }) =>
  json ? printJson(figures) : print(...linesOf(findings))

export async function runExperiment(
  experiment: Experiment,
  options: RunOptions,
  flags: Readonly<Record<string, number>>,
  show: Show,
): Promise<void> {
  const { topology, unit, nodes, seed, out } = options
  const warnings: string[] = []
  const progress = new Progress()
  const warn = (text: string): void => {
    progress.clear()
    warnings.push(text)
    note(`tapestry-sim: ${text}`)
  }
  const map = mapFor(experiment, options, warn)
  if (out) await prepareFolder(out)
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
  const figures = { experiment: experiment.name, seed, ...findings.figures }
  const report = async (folder: string): Promise<void> => {
    const command = commandOf(experiment.name, { topology, unit, nodes, seed, ...flags })
    const source = `${topology ?? 'Generated'}: ${describeMap(map)}`
    const run = { experiment, command, map: source, seed, warnings, findings }
    note(`tapestry-sim: wrote ${writeReport(folder, run, figures)}`)
  }
  try {
    if (out) await report(out)
  } finally {
    // Last, as a reader that closes the pipe ends the process; and even if the disk is full.
    await show(findings, figures, options)
  }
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
