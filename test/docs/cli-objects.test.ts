// Publishing, finding and getting files, and talking in groups, through real daemons.

import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { withDaemon } from '../../src/daemon/control/client.js'
import type { GroupSendOperation } from '../../src/daemon/operations/group-send.js'
import type { PublishOperation } from '../../src/daemon/operations/publish.js'
import { guidOf } from '../../src/hosts/node/guids.js'
import { expectFailure } from '../support/loopback.js'
import type { NodeProcess } from '../support/node-process.js'
import { scratchFolder } from '../support/scratch-folder.js'
import { runAt, sharedDaemons, terminalOn } from '../support/shared-daemons.js'
import { until } from '../support/until.js'

const MIB = 1024 * 1024

const { root, start } = sharedDaemons()
let alice: NodeProcess
let bob: NodeProcess
let carol: NodeProcess

beforeAll(async () => {
  alice = await start('alice')
  const joining = ['--bootstrap', alice.address]
  ;[bob, carol] = await Promise.all([start('bob', ...joining), start('carol', ...joining)])
})

const at = (node: NodeProcess, ...args: string[]) => runAt(node, args).ended

async function publishAt(node: NodeProcess, content: Uint8Array) {
  const path = join(root, randomBytes(8).toString('hex'))
  fs.writeFileSync(path, content)
  return withDaemon(node.dir, (daemon) => daemon.call<PublishOperation>('publish', { path }))
}

describe('a file', () => {
  test('is published, found, fetched and unpublished, by relative paths', async () => {
    const [cwd, content] = [fs.realpathSync(scratchFolder()), randomBytes(200_001)]
    const guid = guidOf(content)
    fs.writeFileSync(join(cwd, 'ré sumé'), content)
    const published = await runAt(bob, ['publish', 'ré sumé'], { cwd }).ended
    expect(published).toEqual({ status: 0, stdout: `${guid}\n`, stderr: '' })

    const piped = runAt(bob, ['get', guid])
    const [got, located, pinged, status] = await Promise.all([
      runAt(alice, ['get', guid, '-o', 'copy'], { cwd, env: terminalOn('stderr') }).ended,
      at(alice, 'locate', guid),
      at(alice, 'ping', guid, '--object', '-c', '1'),
      at(bob, 'status'),
      piped.ended,
    ])
    expect(got).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/\[-+\] 0% .* 195.3 KiB/),
    })
    expect(fs.readFileSync(join(cwd, 'copy')).equals(content)).toBe(true)
    expect(fs.readdirSync(cwd).sort()).toEqual(['copy', 'ré sumé'])
    expect(piped.bytes.equals(content)).toBe(true)
    expect(located.stdout).toBe(`${bob.guid}\n`)
    expect(pinged.stdout).toContain(`reply from ${bob.guid}`)
    expect(status.stdout).toContain(`${guid}  published  195.3 KiB  ${join(cwd, 'ré sumé')}`)

    expect((await at(bob, 'unpublish', guid)).status).toBe(0)
    expectFailure(await at(alice, 'locate', guid), 1, `no live node has published ${guid}`)
  })

  test('may be empty, and goes to a file named by its GUID and never to a terminal', async () => {
    const cwd = scratchFolder()
    const { guid } = await publishAt(bob, new Uint8Array())

    const outcome = await runAt(alice, ['get', guid], { cwd, env: terminalOn('stdout') }).ended

    expect(outcome).toEqual({ status: 0, stdout: '', stderr: `saved 0 B as ${guid}\n` })
    expect(fs.statSync(join(cwd, guid)).size).toBe(0)
  })

  test('that has changed is reported at both ends, and spoils no existing file', async () => {
    const { guid, path } = await publishAt(bob, randomBytes(100))
    const target = join(scratchFolder(), 'mine')
    fs.writeFileSync(target, 'precious')
    fs.writeFileSync(path, randomBytes(100))

    // The holder's own look at its files may come first.
    const cause = /its file has changed|no live node has published/
    expectFailure(await at(alice, 'get', guid, '-o', target), 1, cause)

    expect(fs.readdirSync(join(target, '..'))).toEqual(['mine'])
    expect(fs.readFileSync(target, 'utf8')).toBe('precious')
    await bob.process.printed(new RegExp(`${path} has changed since .*not offering ${guid}`))
  })

  test('that cannot be read or written costs one line', async () => {
    const { guid } = await publishAt(bob, randomBytes(100_000))
    const cwd = scratchFolder()
    const [folder, missing, full] = await Promise.all([
      at(bob, 'publish', cwd),
      at(alice, 'get', guid, '-o', join(cwd, 'nowhere', 'copy')),
      runAt(alice, ['get', guid, '-o', 'copy'], {
        cwd,
        launcher: ['sh', '-c', 'ulimit -f 8 && exec "$@"', 'sh'],
      }).ended,
    ])
    expectFailure(folder, 1, 'it is a folder')
    expectFailure(missing, 1, /cannot write .*nowhere.*no such file or directory/)
    expectFailure(full, 1, 'cannot write copy: file too large')
    expect(fs.readdirSync(cwd)).toEqual([])
  })
})

describe('a group', () => {
  async function receiver(node: NodeProcess, ...args: string[]) {
    const process = runAt(node, ['group', 'recv', ...args])
    await process.printed(/receiving group/)
    return process
  }

  test('reaches every recv of every other node, and is left with the last', async () => {
    const [plain, json, terminal] = await Promise.all([
      receiver(bob, 'salle à manger', '-c', '2'),
      receiver(bob, 'salle à manger', '-c', '2', '--json'),
      runAt(carol, ['group', 'recv', 'salle à manger', '-c', '2'], { env: terminalOn('stdout') }),
    ])
    await terminal.printed(/receiving group/)
    expect((await at(bob, 'status')).stdout).toMatch(/^GROUP .*\n"salle à manger" .*\n$/m)

    const sent = await at(alice, 'group', 'send', 'salle à manger', '\u001b[2J')
    await runAt(alice, ['group', 'send', 'salle à manger'], { input: 'piped\n' }).ended

    expect(sent).toEqual({ status: 0, stdout: '', stderr: '' })
    expect(await plain.ended).toMatchObject({ status: 0, stdout: '\u001b[2J\npiped\n' })
    expect((await terminal.ended).stdout).toBe(`${alice.guid}  \\u001b[2J\n${alice.guid}  piped\n`)
    expect(JSON.parse((await json.ended).stdout.split('\n')[1])).toMatchObject({
      from: alice.guid,
      to: { group: 'salle à manger' },
      text: 'piped\n',
    })
    for (const node of [alice, bob, carol]) expect((await node.status()).groups).toEqual([])
  })

  test('hears a sender that joins for each message, wherever that lands in the tree', async () => {
    const listener = await receiver(bob, 'visits', '-c', '20')
    const texts = Array.from({ length: 20 }, (_, i) => `${i}\n`)
    for (const [i, text] of texts.entries()) {
      const params = { name: 'visits', base64: btoa(text) }
      await withDaemon((i % 2 ? alice : carol).dir, (daemon) =>
        daemon.call<GroupSendOperation>('group-send', params),
      )
    }
    await listener.printed(/^19$/m)
    expect((await listener.ended).stdout).toBe(texts.join(''))
  })
})

// These come last, as they kill a daemon.
describe('a get that is under way', () => {
  const content = randomBytes(8 * MIB)
  const guid = guidOf(content)
  beforeAll(async () => void (await publishAt(bob, content)))

  /** Suspends it once the first bytes are written, which holds the whole transfer still. */
  async function suspendedGet(cwd: string) {
    const get = runAt(alice, ['get', guid, '-o', 'copy', '--json', '--timeout', '2000'], { cwd })
    const hasBytes = (name: string) => fs.statSync(join(cwd, name)).size > 0
    const watcher = fs.watch(cwd)
    await new Promise<void>((resolve) => {
      watcher.on('change', () => fs.readdirSync(cwd).some(hasBytes) && resolve())
    }).finally(() => watcher.close())
    get.child.kill('SIGSTOP')
    expect(fs.readdirSync(cwd)).toEqual([expect.stringMatching(/\.part$/)])
    return get
  }

  test('leaves nothing behind when it is interrupted', async () => {
    const cwd = scratchFolder()
    const get = await suspendedGet(cwd)
    get.child.kill('SIGINT')

    expect((await get.end('SIGCONT')).status).toBe('SIGINT')
    expect(fs.readdirSync(cwd)).toEqual([])
  })

  test('carries on when its holder is killed, which offers the file again on restart', async () => {
    const cwd = scratchFolder()
    const get = await suspendedGet(cwd)
    await publishAt(carol, content)
    await bob.process.end('SIGKILL')

    const { stdout, stderr } = await get.end('SIGCONT')
    expect(stderr).toContain(`passing over ${bob.guid}`)
    expect(JSON.parse(stdout)).toMatchObject({ size: content.length, from: [bob.guid, carol.guid] })
    expect(fs.readFileSync(join(cwd, 'copy')).equals(content)).toBe(true)

    bob = await start('bob', '--bootstrap', alice.address)
    await until('bob is a holder again', async () =>
      (await at(alice, 'locate', guid)).stdout.includes(bob.guid),
    )
  })
})
