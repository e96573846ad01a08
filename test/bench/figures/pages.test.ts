// Holds the manual's pages of figures to the benchmarks, and runs none of them.

import { expect, test } from 'vitest'
import { REPOSITORY } from '../../support/user-project.js'
import { BENCHMARKS } from './benchmarks.js'
import { headlinesBlock, headlinesOf } from './headlines.js'
import { blocksOf, pagesIn, proseOf } from './page.js'

const blocks = pagesIn(REPOSITORY).flatMap(blocksOf)

/** They come before the flags. */
function casesIn(args: readonly string[]): string[] {
  const firstFlag = args.findIndex((arg) => arg.startsWith('-'))
  return args.slice(0, firstFlag === -1 ? undefined : firstFlag)
}

test('no table of figures stands outside markers', () => {
  const lines = pagesIn(REPOSITORY).flatMap(proseOf)
  expect(
    lines.filter((line) => /^\s*\|.*\|/.test(line) && /\b\d/.test(line.replace(/`.*?`/g, ''))),
  ).toEqual([])
})

test('every marker names a benchmark', () => {
  expect(blocks.map(({ script }) => script).filter((script) => !BENCHMARKS.has(script))).toEqual([])
})

test.each([...BENCHMARKS])(
  'the pages name every case of %s, and no other',
  async (script, benchmark) => {
    const own = blocks.filter((block) => block.script === script)
    const named = new Set(own.flatMap(({ args }) => casesIn(args)))
    expect(own).not.toEqual([])
    expect([...named].sort()).toEqual((await benchmark.cases()).map(({ name }) => name).sort())
  },
)

test("the README's headline figures are those of the tables", () => {
  expect(headlinesBlock(REPOSITORY)?.body, 'run "npm run figures"').toBe(headlinesOf(REPOSITORY))
})
