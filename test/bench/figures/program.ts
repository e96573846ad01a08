// Reruns the benchmarks of a page of figures and rewrites its tables, or lists the tables.

import { statSync } from 'node:fs'
import type { Command } from 'commander'
import { parsePath, wholeNumber } from '../../../src/cli/arguments.js'
import { formatTable } from '../../../src/cli/format.js'
import { note, print } from '../../../src/cli/output.js'
import { headlinesBlock, headlinesOf } from './headlines.js'
import { commitOf, whyStale } from './history.js'
import { dataSetOf, durationOf, measure } from './measure.js'
import { type Block, blocksOf, pagesIn, rewrite } from './page.js'

interface Options {
  data?: string
  trials?: number
  stale?: boolean
  list?: boolean
  dryRun?: boolean
}

export function defineProgram(program: Command, repository: string): void {
  program
    .description("Reruns a page's benchmarks, and rewrites its tables and the README's headlines.")
    .argument('[page]', 'of docs/figures, as in "speed" (with none, only the README is rewritten)')
    .argument('[tables...]', 'the default is all')
    .option('--data <folder>', 'where the public data sets are', parsePath)
    .option('--trials <n>', "instead of each case's own, for bench:*", wholeNumber(1, 100))
    .option('--stale', 'only tables that were measured before the last change to the code')
    .option('--list', 'run nothing, and list the tables')
    .option('--dry-run', 'print the new tables, and change no file')
    .action(async (page: string | undefined, names: string[], options: Options) => {
      if (options.data && !statSync(options.data, { throwIfNoEntry: false })?.isDirectory()) {
        throw new Error(`--data: ${options.data} is not a folder`)
      }
      const blocks = choose(pagesIn(repository).flatMap(blocksOf), page, names).filter(
        (block) => !options.stale || whyStale(repository, block),
      )
      if (options.list) return list(repository, blocks)
      if (page === undefined && options.stale) throw new Error('--stale needs a page, or --list')
      for (const block of page === undefined ? [] : blocks) await rerun(repository, block, options)
      if (!options.dryRun) quoteInReadme(repository)
    })
}

function choose(all: Block[], page: string | undefined, names: string[]): Block[] {
  if (page === undefined) return all
  const blocks = all.filter((block) => block.page === page)
  if (blocks.length === 0) {
    const pages = new Set(all.map((block) => block.page))
    throw new Error(`there is no page "${page}"; there are ${[...pages].join(', ')}`)
  }
  const known = blocks.map(({ name }) => name)
  const unknown = names.find((name) => !known.includes(name))
  if (unknown) throw new Error(`${page} has no table "${unknown}"; it has ${known.join(', ')}`)
  return names.length === 0 ? blocks : names.map((name) => blocks[known.indexOf(name)])
}

function list(repository: string, blocks: Block[]): Promise<void> {
  const rows = blocks.map((block) => [
    block.page,
    block.name,
    commitOf(block) ?? '',
    durationOf(block) ?? '',
    dataSetOf(block) ?? '',
    whyStale(repository, block) ?? '',
  ])
  return print(...formatTable([['PAGE', 'TABLE', 'COMMIT', 'TOOK', 'DATA SET', 'STALE'], ...rows]))
}

/** Each table is written as soon as it is measured, and one that fails does not stop the rest. */
async function rerun(repository: string, block: Block, options: Options): Promise<void> {
  const say = (text: string) => note(`figures: ${block.page} ${block.name}: ${text}`)
  const dataSet = dataSetOf(block)
  if (dataSet && !options.data) {
    return say(`kept as it was, as it needs --data with a folder that has ${dataSet}`)
  }
  const args = withTrials(block, options.trials)
  try {
    say(`running ${[block.script, ...args].join(' ')}`)
    const body = measure(repository, { ...block, args }, options.data)
    await print(...body.split('\n'), '')
    if (!options.dryRun) rewrite(block, body)
  } catch (error) {
    say(`kept as it was, as ${(error as Error).message}`)
    process.exitCode = 1
  }
}

function withTrials({ script, args }: Block, trials: number | undefined): readonly string[] {
  if (trials === undefined || !script.startsWith('bench:')) return args
  const others = args.filter((arg, place) => ![arg, args[place - 1]].includes('--trials'))
  return [...others, '--trials', String(trials)]
}

function quoteInReadme(repository: string): void {
  const block = headlinesBlock(repository)
  if (block) rewrite(block, headlinesOf(repository))
}
