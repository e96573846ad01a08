// `npm run figures` in a repository of its own, whose benchmark is a script of a few lines.

import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { Command } from 'commander'
import { expect, onTestFinished, test, vi } from 'vitest'
import { scratchFolder } from '../../support/scratch-folder.js'
import { defineProgram } from './program.js'

const BENCHMARK = `
  if (process.argv.includes('broken')) process.exit(3)
  const rows = [{ case: 'good', figure: 'gap, $& ms', values: [7], median: 7, atMost: 5 }]
  console.log(JSON.stringify({ rows, conditions: [] }))
  process.exitCode = 1`

const block = (name: string, args: string) =>
  `<!-- figures ${name}: bench:sim ${args} -->\nold ${name}\n<!-- end -->\n`

function repository(page: string) {
  const folder = scratchFolder()
  const write = (file: string, text: string) => {
    mkdirSync(dirname(join(folder, file)), { recursive: true })
    writeFileSync(join(folder, file), text)
  }
  const git = (command: string) =>
    execFileSync('git', command.split(' '), { cwd: folder, encoding: 'utf8', stdio: 'pipe' }).trim()
  write('package.json', JSON.stringify({ scripts: { 'bench:sim': 'node src/bench.js' } }))
  write('src/bench.js', BENCHMARK)
  write('README.md', '')
  write('docs/figures/page.md', page)
  git('init')
  git('add .')
  git('-c user.name=test -c user.email=test@example.org commit --no-gpg-sign -m start')

  /** Gives all that it printed. */
  async function figures(...args: string[]): Promise<string> {
    let output = ''
    const spies = [process.stdout, process.stderr].map((stream) =>
      vi.spyOn(stream, 'write').mockImplementation((text, done?: unknown) => {
        output += text
        if (typeof done === 'function') done()
        return true
      }),
    )
    const program = new Command()
    defineProgram(program, folder)
    await program.parseAsync(args, { from: 'user' }).finally(() => {
      for (const spy of spies) spy.mockRestore()
    })
    return output
  }
  onTestFinished(() => {
    process.exitCode = undefined
  })
  const read = () => readFileSync(join(folder, 'docs/figures/page.md'), 'utf8')
  return { figures, write, read, commit: git('rev-parse --short HEAD') }
}

test('a table is rewritten, and those that fail or lack their data are kept', async () => {
  const kept = `Before.\n${block('a', 'broken')}${block('b', 'good --matrix map')}Between.\n`
  const { figures, write, read, commit } = repository(
    `${kept}${block('c', 'good --trials 3')}After.\n`,
  )

  const output = await figures('page', '--trials', '1')
  expect(output).toContain('page a: kept as it was, as the benchmark ended with status 3')
  expect(output).toContain('page b: kept as it was, as it needs --data')
  expect(process.exitCode).toBe(1)
  expect(read().slice(0, kept.length)).toBe(kept)
  expect(read()).toContain('`npm run bench:sim -- good --trials 1`')
  expect(read()).toContain('| gap, $& ms | **7** | at most 5 |')
  expect(read()).toMatch(new RegExp(`1 trial.*at commit ${commit}, on Node.*end -->\nAfter`, 's'))

  expect(await figures('--list', '--stale')).not.toContain(commit)
  write('src/bench.js', `${BENCHMARK}\n`)
  expect(await figures('--list', '--stale')).toMatch(/page +c .*the code has changed/)
})

test.each([
  [`<!-- figures a: bench:sim good -->\nProse.\n${block('b', 'good')}`, [], 'has no <!-- end -->'],
  ['<!-- figures a bench:sim -->\n<!-- end -->\n', [], 'this marker is malformed'],
  [block('a', 'good') + block('a', 'good'), [], 'two blocks named "a"'],
  [block('a', 'good'), ['b'], 'page has no table "b"; it has a'],
  [block('a', 'good'), ['--data', 'README.md'], 'README.md is not a folder'],
])('bad input changes nothing (%#)', async (page, args, cause) => {
  const { figures, read } = repository(page)
  await expect(figures('page', ...args)).rejects.toThrow(cause)
  expect(read()).toBe(page)
})
