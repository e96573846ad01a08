// What operators and terminals do to a running daemon.

import { spawn } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { ANY_PORT, startNodeProcess, tapestry } from '../support/loopback.js'
import { scratchFolder } from '../support/scratch-folder.js'
import { until } from '../support/until.js'

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))

test('a node runs on after the signals that ask for a reload, and leaves on SIGQUIT', async () => {
  const node = await startNodeProcess()
  for (const signal of ['SIGHUP', 'SIGUSR2', 'SIGUSR1'] as const) {
    node.process.child.kill(signal)
    await node.process.printed(new RegExp(`${signal}: running on`))
  }
  expect((await node.status()).guid).toBe(node.guid)

  const { status, stderr } = await node.process.end('SIGQUIT')
  expect(status).toBe(0)
  expect(stderr).not.toContain('Debugger')
})

test.runIf(process.platform === 'linux')(
  'a node outlives its terminal, and still ends with 0',
  async () => {
    const dir = scratchFolder()
    const noted = (name: string) =>
      until(`its ${name} is noted`, () => readFileSync(join(dir, name), 'utf8').trim())
    const shell = `trap '' HUP
      "$NODE" "$CLI" node --dir "$DIR" --listen ${ANY_PORT} </dev/tty &
      echo $! >"$DIR/pid"; wait $!; echo $? >"$DIR/status"`
    const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, CLI, DIR: dir }
    const terminal = spawn('script', ['-qc', shell, '/dev/null'], { env })
    const pid = Number(await noted('pid'))
    let hasEnded = false
    onTestFinished(() => {
      terminal.kill('SIGKILL')
      if (!hasEnded) process.kill(pid, 'SIGKILL')
    })
    await until('it has started', () => String(terminal.stdout.read()).includes('To join'))

    terminal.kill('SIGKILL')
    await until('the terminal has gone', () => terminal.signalCode)
    process.kill(pid, 'SIGHUP')
    expect((await tapestry('status', '--dir', dir)).status).toBe(0)

    process.kill(pid, 'SIGTERM')
    const status = await noted('status')
    hasEnded = true
    expect(status).toBe('0')
  },
)
