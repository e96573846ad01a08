// One page with all that a run found. It loads nothing and runs no script.

import type { Experiment, Findings, Table } from '../experiment.js'
import { escaped } from './markup.js'

export interface Run {
  readonly experiment: Pick<Experiment, 'name' | 'summary' | 'source'>
  /** Repeats the run. */
  readonly command: string
  /** In words. */
  readonly map: string
  readonly seed: number
  readonly warnings: readonly string[]
  readonly findings: Findings
}

const STYLE = `
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 50rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
dl { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 0.25rem 1rem }
dt { font-weight: 600 }
dd, figure { margin: 0 }
figure, .table { margin: 1.5rem 0; overflow-x: auto }
svg { max-width: 100%; height: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; min-width: 60% }
caption { font-weight: 600; text-align: left; padding-bottom: 0.25rem }
th, td { padding: 0.25rem 0.75rem; border-bottom: 1px solid #ccc; text-align: right }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
`

/** `svgs` are those of the plots, in their order. */
export function htmlOf(run: Run, svgs: readonly string[]): string {
  const { experiment, findings } = run
  const facts = { Paper: experiment.source, Map: run.map, Seed: String(run.seed) }
  return [
    '<!doctype html>',
    '<html lang="en">',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    tagged('title', `tapestry-sim ${experiment.name}`),
    `<style>${STYLE}</style>`,
    tagged('h1', experiment.name),
    tagged('p', capitalised(experiment.summary)),
    '<dl>',
    ...Object.entries(facts).flatMap(([name, fact]) =>
      fact ? tagged('dt', name) + tagged('dd', fact) : [],
    ),
    `<dt>Command</dt><dd>${tagged('code', run.command)}</dd>`,
    '</dl>',
    ...findings.tables.map(tableOf),
    ...findings.plots.map(
      ({ title }, place) =>
        `<figure role="img" aria-label="${escaped(title)}">${svgs[place]}</figure>`,
    ),
    ...listOf('Method', findings.notes ?? []),
    ...listOf('Rules applied to the input', run.warnings),
    '</html>\n',
  ].join('\n')
}

export function capitalised(text: string): string {
  return text.replace(/^./, (first) => first.toUpperCase())
}

function tableOf({ title, columns, rows }: Table): string {
  const rowOf = (tag: string, cells: readonly string[]) =>
    `<tr>${cells.map((cell) => tagged(tag, cell)).join('')}</tr>`
  return [
    `<div class="table"><table>${tagged('caption', title)}`,
    rowOf('th', columns),
    ...rows.map((row) => rowOf('td', row)),
    '</table></div>',
  ].join('\n')
}

function listOf(heading: string, items: readonly string[]): string[] {
  if (items.length === 0) return []
  return [tagged('h2', heading), '<ul>', ...items.map((item) => tagged('li', item)), '</ul>']
}

function tagged(tag: string, text: string): string {
  return `<${tag}>${escaped(text)}</${tag}>`
}
