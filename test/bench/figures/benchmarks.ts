// The npm scripts that a block may name: their cases, how each is run, and how its result is read.

import type { Table } from '../../../sim/experiment.js'
import type { Check } from '../../soak/ledger.js'
import type { Report } from '../benchmark.js'
import { MEASURED, tableOf, trialsOf } from './figure-table.js'

export interface Result {
  readonly tables: readonly Table[]
  /** The trials, and whatever else the figures depend on. */
  readonly conditions: readonly string[]
}

export interface Benchmark {
  /** Loaded only when asked for, as some bring a whole libp2p with them. */
  cases(): Promise<readonly { name: string }[]>
  /** A program, with its arguments, whose last line of output is JSON. */
  command(args: readonly string[]): string[]
  read(json: unknown): Result
}

const script = (name: string) => (args: readonly string[]) => [
  ...['npm', 'run', '--silent', name, '--'],
  ...args,
  '--json',
]

function bench(folder: string): Benchmark {
  return {
    cases: async () => (await import(`../${folder}/cases.ts`)).CASES,
    command: script(`bench:${folder}`),
    read: ({ rows, conditions }: Report) => ({
      tables: [tableOf(rows)],
      conditions: [trialsOf(rows), ...conditions],
    }),
  }
}

const soak: Benchmark = {
  cases: async () => [],
  command: script('soak'),
  read({ title, checks }: { title: string; checks: Check[] }) {
    const rows = checks.map(({ what, found, limit, isMet }) => [
      what,
      isMet ? found : `**${found}**`,
      limit,
    ])
    const columns = ['Figure', MEASURED, 'Limit']
    return { tables: [{ title, columns, rows }], conditions: ['1 trial'] }
  },
}

const experiments: Benchmark = {
  cases: async () => (await import('../../../sim/experiments/index.js')).EXPERIMENTS,
  command: (args) => [
    process.execPath,
    '--import=tsx',
    'test/bench/figures/experiment.ts',
    ...args,
  ],
  read: ({ tables, seed }: { tables: Table[]; seed: number }) => ({
    tables,
    conditions: [`seed ${seed}`],
  }),
}

export const BENCHMARKS: ReadonlyMap<string, Benchmark> = new Map([
  ['bench:speed', bench('speed')],
  ['bench:lab', bench('lab')],
  ['bench:sim', bench('sim')],
  ['bench:peers', bench('peers')],
  ['soak', soak],
  ['sim', experiments],
])
