// The files of `--out`. Their names start with the experiment's, so several can share a folder.

import { accessSync, constants, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { causeOf } from '../../src/hosts/node/errors.js'
import { makePath } from '../../src/hosts/node/make-path.js'
import { svgOf } from './plot/svg.js'
import { htmlOf, type Run } from './report-html.js'

/** Called before a run, so that a long one does not end with nowhere to write. */
export async function prepareFolder(folder: string): Promise<void> {
  try {
    await makePath(folder)
    accessSync(folder, constants.W_OK)
  } catch (error) {
    throw writeError(folder, error)
  }
}

/** Gives the path of the page. */
export function writeReport(folder: string, run: Run, json: unknown): string {
  const { name } = run.experiment
  const write = (file: string, text: string): string => {
    const path = join(folder, file)
    try {
      writeFileSync(path, text)
    } catch (error) {
      throw writeError(path, error)
    }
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

function writeError(path: string, cause: unknown): Error {
  return new Error(`cannot write to ${path}: ${causeOf(cause)}`, { cause })
}
