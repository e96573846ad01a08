// The files of `--out`. Their names start with the experiment's, so several can share a folder.

import { accessSync, constants, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { causeOf, errorCode } from '../../src/daemon/errors.js'
import { htmlOf, type Run } from './report-html.js'

/** Called before a run, so that a long one does not end with nowhere to write. */
export function prepareFolder(folder: string): void {
  writingTo(folder, () => {
    mkdirSync(folder, { recursive: true })
    accessSync(folder, constants.W_OK)
  })
}

/** Gives the path of the page. */
export async function writeReport(folder: string, run: Run, json: unknown): Promise<string> {
  // The charting library is slow to load.
  const { svgOf } = await import('./plot-svg.js')
  const { name } = run.experiment
  const write = (file: string, text: string): string => {
    const path = join(folder, file)
    writingTo(path, () => writeFileSync(path, text))
    return path
  }
  write(`${name}.json`, `${JSON.stringify(json)}\n`)
  const svgs = run.findings.plots.map((plot) => {
    const svg = svgOf(plot)
    write(plot.name.startsWith(name) ? `${plot.name}.svg` : `${name}-${plot.name}.svg`, svg)
    return svg
  })
  return write(`${name}.html`, htmlOf(run, svgs))
}

function writingTo(path: string, write: () => void): void {
  try {
    write()
  } catch (error) {
    const cause = errorCode(error) === 'EEXIST' ? 'it is not a folder' : causeOf(error)
    throw new Error(`cannot write to ${path}: ${cause}`, { cause: error })
  }
}
