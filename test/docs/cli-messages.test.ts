// The commands that go through a running node to another.

import { randomBytes } from 'node:crypto'
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { MAX_MESSAGE_BYTES } from '../../src/core/base/limits.js'
import { CliProcess } from '../support/cli-process.js'
import { ANY_PORT, expectFailure, launch } from '../support/loopback.js'
import { NodeProcess } from '../support/node-process.js'
import { FIXTURE_GUID } from '../support/state-fixture.js'

const NOBODY = '0123456789'.repeat(4)

const root = mkdtempSync(join(tmpdir(), 'tapestry-test-'))
const daemons: CliProcess[] = []
let alice: NodeProcess
let bob: NodeProcess

async function start(name: string, ...args: string[]): Promise<NodeProcess> {
  const dir = join(root, name)
  const daemon = new CliProcess(['node', '--json', '--listen', ANY_PORT, '--dir', dir, ...args])
  daemons.push(daemon)
  return (await NodeProcess.of(daemon)).joined()
}

beforeAll(async () => {
  alice = await start('alice')
  cpSync('test/fixtures/state-folder-v1/identity.json', join(root, 'bob', 'identity.json'))
  const config = join(root, 'bob.toml')
  writeFileSync(
    config,
    `[policies.apart]
    match.topics = ["secret"]
    deny.links = [["${alice.guid}", "${FIXTURE_GUID}"]]`,
  )
  bob = await start('bob', '--bootstrap', alice.address, '--aliases', '2', '--config', config)
})

afterAll(async () => {
  await Promise.all(daemons.map((daemon) => daemon.end('SIGKILL')))
  rmSync(root, { recursive: true, force: true })
})

function asAlice(args: string[], input?: Uint8Array) {
  return launch(args, { env: { TAPESTRY_DIR: alice.dir }, input }).ended
}

async function reportOf(...args: string[]) {
  return JSON.parse((await asAlice([...args, '--json'])).stdout)
}

async function bobReceives(...args: string[]): Promise<CliProcess> {
  const receiver = launch(['recv', '--dir', bob.dir, ...args])
  await receiver.printed(/receiving/)
  return receiver
}

test('id and status describe the running node', async () => {
  expect(await reportOf('id')).toMatchObject({
    guid: alice.guid,
    running: true,
    addresses: [alice.address],
  })
  expect(await reportOf('status')).toMatchObject({
    guid: alice.guid,
    joined: true,
    links: [{ guid: bob.guid }],
  })
  expect((await asAlice(['status'])).stdout).toMatch(
    new RegExp(`^${bob.guid} +primary +\\w+ +udp 127`, 'm'),
  )
})

test('ping takes a GUID in either case and with spaces round it', async () => {
  const { status, stdout } = await asAlice([
    'ping',
    ` ${bob.guid.toUpperCase()} `,
    '-c',
    '2',
    '-i',
    '1',
  ])
  expect(status).toBe(0)
  expect(stdout).toMatch(new RegExp(`^(reply from ${bob.guid} in .* ms\n){2}2 of 2 answered`))
})

test('ping --key is answered by the root of the key', async () => {
  const key = `${bob.guid.slice(0, 30)}${'0'.repeat(10)}`
  expect(await reportOf('ping', key, '--key', '-c', '1')).toMatchObject({
    to: { key },
    replies: [{ from: bob.guid }],
  })
})

test('trace lists the hops', async () => {
  expect(await reportOf('trace', bob.guid)).toMatchObject([
    { guid: bob.guid, rtt: expect.any(Number) },
  ])
  expect((await asAlice(['trace', bob.guid])).stdout).toMatch(new RegExp(`^1 +${bob.guid} `, 'm'))
})

test.for([
  ['ping', NOBODY],
  ['trace', NOBODY],
  ['send', NOBODY, 'chat', 'hello'],
])('%s names a node that is not in the overlay', async (args) => {
  expectFailure(await asAlice(args), 1, `no node ${NOBODY} is in the overlay`)
})

test('text arrives a message a line, however it is sent', async () => {
  const receiver = await bobReceives('lines', '--count', '3')

  expect(await asAlice(['send', bob.guid, 'lines', 'héllo'])).toEqual({
    status: 0,
    stdout: '',
    stderr: '',
  })
  await asAlice(['send', bob.guid, 'lines', '--via-aliases', '2'], Buffer.from('piped\n'))
  await asAlice(['send', bob.guid, 'lines', '--no-wait', '--copies', '2', '--', '-1'])

  expect(await receiver.ended).toMatchObject({ status: 0, stdout: 'héllo\npiped\n-1\n' })
})

test('--json names both ends, and lets no control character through', async () => {
  const text = '\u001b[2J\u009b\u202e'
  const receiver = await bobReceives('json', '--count', '1', '--json')

  expect(await reportOf('send', bob.guid, 'json', text)).toMatchObject({ receivedBy: bob.guid })

  const { stdout } = await receiver.ended
  expect(stdout).toMatch(/^[ -~]+\n$/)
  expect(JSON.parse(stdout)).toMatchObject({ from: alice.guid, to: bob.guid, text })
})

test("a terminal is shown a peer's control characters, and does not get them", async () => {
  const env = { NODE_OPTIONS: '--import=data:text/javascript,process.stdout.isTTY=true' }
  const receiver = launch(['recv', 'tty', '--raw', '-c', '2', '--dir', bob.dir], { env })
  await receiver.printed(/receiving/)

  await asAlice(['send', bob.guid, 'tty', '\u001b[2Jgone'])
  await asAlice(['send', bob.guid, 'tty'], Uint8Array.of(0x9b, 0xff))

  expect((await receiver.ended).stdout).toBe(
    `${alice.guid}  \\u001b[2Jgone\n${alice.guid}  (2 bytes that are not text)\n`,
  )
})

test('a message of 1 MiB arrives intact, and one byte more is refused', async () => {
  const data = randomBytes(MAX_MESSAGE_BYTES + 1)
  const receiver = await bobReceives('file', '--count', '1', '--raw')

  expectFailure(await asAlice(['send', bob.guid, 'file'], data), 1, 'over the limit of 1048576')
  expect((await asAlice(['send', bob.guid, 'file'], data.subarray(1))).status).toBe(0)

  await receiver.ended
  expect(receiver.bytes.equals(data.subarray(1))).toBe(true)
})

test('a topic has one receiver, and is free again once that is killed', async () => {
  const receiver = await bobReceives('taken')
  expectFailure(await launch(['recv', 'taken', '--dir', bob.dir]).ended, 1, 'taken')

  await receiver.end('SIGKILL')

  expectFailure(await asAlice(['send', bob.guid, 'taken', 'anyone?']), 1, /handler.*taken/)
  expect((await bobReceives('taken')).running).toBe(true)
})

test('recv ends quietly when its reader has had enough', async () => {
  const receiver = await bobReceives('head')
  receiver.child.stdout.destroy()

  await asAlice(['send', bob.guid, 'head', 'one too many'])

  expect(await receiver.ended).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^receiving .*\n$/),
  })
})

test('send and trace obey a policy of the config file, by its name or by its topic', async () => {
  const asBob = (...args: string[]) => launch([...args, '--dir', bob.dir]).ended
  const [named, matched, unknown] = await Promise.all([
    asBob('send', alice.guid, 'chat', 'hello', '--policy', 'apart', '--prefer', 'loss'),
    asBob('trace', alice.guid, '--topic', 'secret'),
    asBob('trace', alice.guid, '--policy', 'aprat'),
  ])
  expectFailure(named, 1, 'policy permits no working path')
  expectFailure(matched, 1, 'policy permits no working path')
  expectFailure(unknown, 2, 'no policy named "aprat": this node has "apart"')
})

test('history shows the record of a link, and fails for a node without one', async () => {
  const [linked, unlinked] = await Promise.all([
    asAlice(['history', bob.guid, '--within', '600000']),
    asAlice(['history', NOBODY]),
  ])
  expect(linked.stdout).toMatch(/^AGE +PACKETS +LOST +RTT\n.*\nRTT +min /s)
  expectFailure(unlinked, 1, `no link to ${NOBODY}`)
})

test('protect says that a flow with one path is at risk, and lets go when interrupted', async () => {
  const protection = launch(['protect', bob.guid, '--max-interruption', '50', '--dir', alice.dir])
  await protection.printed(/AT RISK.*no second path; path direct, standby none/)
  expect((await asAlice(['status'])).stdout).toMatch(
    new RegExp(`^${bob.guid} +50 ms +direct +none +AT RISK`, 'm'),
  )

  expect(await protection.end('SIGINT')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/\nAt risk +[\d.]+ s\n/),
    stderr: '',
  })
  await expect.poll(async () => (await alice.status()).flows).toEqual([])
})
