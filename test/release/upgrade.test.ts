// One host is upgraded in place: today's daemon starts on the files that a release has written.

import { randomBytes } from 'node:crypto'
import { readFileSync, realpathSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ANY_PORT, launch } from '../support/loopback.js'
import { NodeProcess } from '../support/node-process.js'
import { scratchFolder } from '../support/scratch-folder.js'
import { RELEASES, TODAY, type Version } from './releases.js'

const CONFIG = `
version = 1
listen = ["${ANY_PORT}"]
networkKeyFile = "network.key"
aliases = 2
denyPeers = ["${'d'.repeat(40)}"]
logLevel = "warn"

[policies.payroll]
deny.relays = ["${'c'.repeat(40)}"]

[[expose]]
service = "café"
target = "127.0.0.1:1"
`

const cases = RELEASES.flatMap((release) =>
  (['SIGTERM', 'SIGKILL'] as const).map((signal) => ({ release, signal })),
)

test.for(cases)('the files of $release.name open whole after $signal', async (upgrade) => {
  const { release, signal } = upgrade
  const cwd = realpathSync(scratchFolder())
  const command = ({ folder }: Version, ...args: string[]) =>
    launch([...args, '--json'], { main: join(folder, 'dist/cli/main.js'), cwd })
  const ask = async (version: Version, ...args: string[]) => {
    const outcome = await command(version, ...args).ended
    expect(outcome).toMatchObject({ status: 0 })
    return JSON.parse(outcome.stdout)
  }
  const start = (version: Version, dir: string, ...args: string[]) =>
    NodeProcess.of(command(version, 'node', '--config', 'node.toml', '--dir', dir, ...args))
  const statusOf = (version: Version, dir: string) => ask(version, 'status', '--dir', dir)
  const linksOf = async (version: Version, dir: string) =>
    (await statusOf(version, dir)).links.flatMap(({ guid, state }) => (state === 'up' ? guid : []))

  await ask(release, 'keygen', '-o', 'network.key')
  writeFileSync(join(cwd, 'node.toml'), CONFIG)
  const peer = await start(release, 'peer')
  const before = await start(release, 'host', '--bootstrap', peer.address)
  await expect.poll(() => linksOf(release, 'host')).toEqual([peer.guid])
  const contents = { 'ré sumé': randomBytes(200_001), empty: Buffer.alloc(0) }
  for (const [name, content] of Object.entries(contents)) {
    writeFileSync(join(cwd, name), content)
    await ask(release, 'publish', name, '--dir', 'host')
  }
  const { guid, peerId, aliases, files, tunnels } = await statusOf(release, 'host')
  expect([aliases.length, files.length, tunnels.length]).toEqual([2, 2, 1])
  await expect.poll(() => readFileSync(join(cwd, 'host/peers.json'), 'utf8')).toContain('/p2p/')
  await before.process.end(signal)

  // It has a new port and no bootstrap address, so only its saved peers lead it back.
  const after = await start(TODAY, 'host')
  await expect.poll(() => linksOf(TODAY, 'host')).toEqual([peer.guid])
  const kept = { guid, peerId, aliases, files, tunnels, isPrivate: true, joined: true }
  await expect.poll(() => statusOf(TODAY, 'host')).toMatchObject(kept)
  await ask(TODAY, 'trace', peer.guid, '--policy', 'payroll', '--dir', 'host')
  for (const file of files) {
    await ask(release, 'get', file.guid, '-o', 'copy', '--dir', 'peer')
    expect(readFileSync(join(cwd, 'copy')).equals(readFileSync(file.path))).toBe(true)
  }

  const fresh = await ask(release, 'publish', 'node.toml', '--dir', 'peer')
  await ask(TODAY, 'get', fresh.guid, '-o', 'copy', '--dir', 'host')
  expect(readFileSync(join(cwd, 'copy'), 'utf8')).toBe(CONFIG)
  expect((await after.process.end('SIGTERM')).status).toBe(0)
})
