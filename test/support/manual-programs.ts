// The manual's programs, and what each must print.

import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { programsIn, readPages } from './pages.js'
import { runProgram, withoutTypes } from './user-project.js'

const CHECKS: Record<string, (output: string) => void> = {
  'route-by-guid.ts'(output) {
    expect(output).toMatch(/^by GUID: hello carol, this is alice\n(.*\n)* {2}hop to alice /m)
    const roots = [...output.matchAll(/^by key: .* this is (\w+)$/gm)].map(([, name]) => name)
    expect(roots).toEqual(Array(3).fill(roots[0]))
  },
  'embed-service.ts'(output) {
    expect(output).toBe('joined: true\nover Tapestry: HELLO\nover a libp2p stream: welcome\n')
  },
  'locate-object.ts'(output) {
    const steps = [
      '(held by \\w{40}\n){2}fetched from \\w{40}: the content of the map',
      'one holder stops\nheld by (\\w{40})\nfetched from \\2: the content of the map',
      'the other unpublishes\nnobody holds the map',
    ]
    expect(output).toMatch(new RegExp(`^${steps.join('\n')}\n$`))
  },
  'chat.ts'(output) {
    expect(output.match(/^\w+ sees <\w+> /gm)).toHaveLength(6)
    expect(output).toContain('bob sees <carol> a bell \\u0007 does not ring\n')
  },
  'protect-flow.ts'(output) {
    expect(output).toMatch(/^cutting alice off from (\w+)\n(.*\n)*now: single, alice -> (?!\1)/m)
    expect(output).toMatch(/^now: double \(warning\), /m)
    expect(output).toMatch(/^interrupted for \d+ ms \(out\)$/m)
    expect(output).toMatch(/^sent (\d+), arrived \1$/m)
  },
  'stream-through-cut.ts'(output) {
    expect(output).toBe('hops before the cut: 1\nhops after it: 2\nintact: true\n')
  },
  'lossy-links.ts'(output) {
    for (const way of ['FRLS', 'multicast', 'aliasing']) {
      expect(output).toMatch(new RegExp(`^${way}.* (\\d+)/\\1( +\\d+\\.\\d+){5}$`, 'm'))
    }
  },
}

export async function outputOf(source: string): Promise<string> {
  const { stdout, stderr } = await runProgram(withoutTypes(source))
  expect(stderr).toBe('')
  return stdout
}

/** Runs the examples and the pages' code of the version in that folder on today's package. */
export function testProgramsIn(folder: string): void {
  const read = (...path: string[]): string => readFileSync(join(folder, ...path), 'utf8')

  test.each(readdirSync(join(folder, 'examples')))('examples/%s does as it says', async (name) => {
    expect(Object.keys(CHECKS), 'each example needs a check of its output').toContain(name)
    CHECKS[name]?.(await outputOf(read('examples', name)))
  })

  const pages = readPages(folder).filter((page) => programsIn(page).length > 0)
  test('the README has a program', () => {
    expect(pages.map(({ path }) => path)).toContain('README.md')
  })

  test.for(pages)('the code in $path prints what it says', async (page) => {
    for (const source of programsIn(page)) {
      const promised = [...source.matchAll(/\/\/ prints: (.*\n)/g)].map(([, line]) => line)
      expect(promised, 'each block needs a "// prints:" comment').not.toEqual([])
      expect(await outputOf(source)).toBe(promised.join(''))
    }
  })
}
