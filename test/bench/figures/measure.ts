// Runs a block's benchmark, and gives the block's new text.

import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { loadavg } from 'node:os'
import { join, resolve } from 'node:path'
import { describeMachine } from '../benchmark.js'
import { BENCHMARKS } from './benchmarks.js'
import { describeCode } from './history.js'
import { markdownOf } from './markdown.js'
import type { Block } from './page.js'

/** After these flags, a marker gives the end of a path in the folder of data sets. */
const DATA_FLAGS = ['--matrix', '--topology']
const DURATION = /Measured in (\d+ (?:s|min))/

export function dataSetOf({ args }: Block): string | undefined {
  return args.find((_, place) => DATA_FLAGS.includes(args[place - 1]))
}

export function durationOf({ body }: Block): string | undefined {
  return DURATION.exec(body)?.[1]
}

export function measure(repository: string, block: Block, dataFolder?: string): string {
  const benchmark = BENCHMARKS.get(block.script)
  if (!benchmark) throw new Error(`"${block.script}" is no benchmark`)
  const dataSet = dataSetOf(block)
  const args = block.args.map((arg) => (arg === dataSet ? find(arg, dataFolder) : arg))

  const [code, load, start] = [describeCode(repository), loadavg()[0], performance.now()]
  const { tables, conditions } = benchmark.read(jsonFrom(repository, benchmark.command(args)))
  const seconds = Math.ceil((performance.now() - start) / 1000)
  const duration = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`

  const command = ['npm', 'run', block.script, '--', ...block.args].join(' ')
  const method = [
    `\`${command}\`: ${conditions.join('; ')}.`,
    `Measured in ${duration} ${code}, on ${describeMachine()}, at a load of ${load.toFixed(1)}.`,
  ]
  return [...tables.map(markdownOf), `<sub>${method.join('\n')}</sub>`].join('\n\n')
}

function find(dataSet: string, folder: string): string {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
  const paths = files.map((file) => join(resolve(folder), file))
  const found = paths.filter((path) => path.endsWith(`/${dataSet}`))
  if (found.length !== 1) throw new Error(`${folder} has ${found.length} files named ${dataSet}`)
  return found[0]
}

/** A benchmark that misses a limit exits with 1 too, so only the lack of a result is a failure. */
function jsonFrom(cwd: string, [program, ...args]: string[]): unknown {
  const { stdout, status, signal, error } = spawnSync(program, args, {
    cwd,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  if (error) throw error
  const lastLine = stdout.trim().split('\n').at(-1)
  if (lastLine.startsWith('{')) return JSON.parse(lastLine)
  process.stderr.write(stdout)
  throw new Error(`the benchmark ended with ${signal ?? `status ${status}`} and no result`)
}
