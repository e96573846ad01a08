import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../support/scratch-folder.js'
import { REPOSITORY } from '../support/user-project.js'

const { bin } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'))

/** In a folder whose file `<b>map` has that content. */
function sim(args: string[], map = '') {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, '<b>map'), map)
  const command = [join(REPOSITORY, bin['tapestry-sim']), ...args]
  return {
    cwd,
    ...spawnSync(process.execPath, command, { cwd, encoding: 'utf8', timeout: 45_000 }),
  }
}

test('a run on a file prints JSON, says its rules, and writes plots and a page', () => {
  const args = 'failover --topology <b>map --unit s --cuts 1 --json --out out'.split(' ')
  const { cwd, status, stdout, stderr } = sim(args, '0 0.02 0.02\n0.02 0 NA\n0.02 0.02 0')
  expect(status).toBe(0)
  expect(JSON.parse(stdout)).toMatchObject({ seed: 1, nodes: 3, lost: 0, linkRttMs: { p50: 20 } })
  expect(stderr).toContain('<b>map: 1 missing or zero value taken from the opposite direction')

  const out = join(cwd, 'out')
  expect(readdirSync(out).sort()).toEqual(['failover-delay.svg', 'failover.html', 'failover.json'])
  const page = readFileSync(join(out, 'failover.html'), 'utf8')
  expect(page).toContain(readFileSync(join(out, 'failover-delay.svg'), 'utf8'))
  expect(page).toContain('Time (ms)</text>')
  expect(page).toContain('--topology &#39;&#60;b&#62;map&#39; --unit s --seed 1 --cuts 1')
  expect(page).not.toMatch(/<b>|<script|\b(src|href)=/)
})

test.each([
  ['failover --cuts 0', 2, 'from 1 to 10000'],
  ['failover --topology <b>map', 1, 'is a graph of ASes, and failover needs a matrix'],
  ['failover --out <b>map', 1, 'cannot write to <b>map: it is not a folder'],
])('%s ends with status %i and one line', (args, status, cause) => {
  const outcome = sim(args.split(' '), '1|2|-1')
  expect(outcome).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(cause) })
  expect(outcome.stderr).toMatch(/^tapestry-sim: .*\n$/)
})

test('--out in a working folder that has been removed is an error, and no hang', () => {
  const command = [process.execPath, join(REPOSITORY, bin['tapestry-sim']), 'failover']
  const script = 'mkdir gone && cd gone && rmdir ../gone && exec "$@" --out ./plots/today'
  const outcome = spawnSync('sh', ['-c', script, 'sh', ...command], {
    cwd: scratchFolder(),
    encoding: 'utf8',
    timeout: 20_000,
    killSignal: 'SIGKILL',
  })
  expect(outcome).toMatchObject({
    status: 1,
    stderr: 'tapestry-sim: cannot write to ./plots/today: no such file or directory\n',
  })
})
