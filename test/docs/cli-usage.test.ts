// The command with no node running.

import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tunAddressOf } from '../../src/daemon/tun/address.js'
import { ANY_PORT, expectFailure, launch, tapestry } from '../support/loopback.js'
import { scratchFolder } from '../support/scratch-folder.js'
import { FIXTURE_GUID, FIXTURE_PEER_ID, folderWith } from '../support/state-fixture.js'

const GUID = 'a'.repeat(40)

test.for<[string[], string]>([
  [['statsu'], 'Did you mean status?'],
  [['status', '--jsno'], "unknown option '--jsno'"],
  [['status', '--dir', ''], '--dir needs the path of a folder'],
  [['ping'], "missing required argument 'guid'"],
  [['ping', 'abc'], 'it has 3 hex digits instead of 40'],
  [['trace', `0x${GUID}`], '"x" is not a hex digit'],
  [['ping', GUID, '--timeout', 'soon'], 'a whole number'],
  [['send', GUID, ''], 'a topic has 1 to 255 bytes'],
  [['send', GUID, 'chat', 'two', 'words'], 'too many arguments'],
  [['send', GUID, 'chat', '--copies', '2', '--expected-copies', '2'], 'cannot be used with'],
  [['ping', GUID, '--key', '--object'], 'cannot be used with'],
  [['get', GUID, '-o', '-', '--json'], 'cannot share standard output'],
  [['group', 'send', ''], "a group's name has 1 to 255 bytes"],
  [['protect', GUID], "'--max-interruption <ms>' not specified"],
  [['trace', GUID, '--prefer', 'speed'], 'latency, loss, throughput'],
  [['node', '--config', 'absent.toml'], 'config file absent.toml: no such file'],
  [['node', '--aliases', '9'], 'from 0 to 8'],
  [['node', '--listen', '127.0.0.1:4001'], '127.0.0.1:4001'],
  [['node', '--listen', ANY_PORT, '--bootstrap', '/ip4/127.0.0/tcp/1'], '/ip4/127.0.0/tcp/1'],
])('%j is bad usage', async ([args, cause]) => {
  expectFailure(await tapestry(...args), 2, cause)
})

test.for([['status'], ['ping', GUID], ['trace', GUID], ['send', GUID, 'chat'], ['recv', 'chat']])(
  '%s says that no node is running',
  async (args) => {
    expectFailure(await tapestry(...args), 1, /no node is running in .*"tapestry node"/)
  },
)

test('help and the version are results, but no command at all is bad usage', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'))
  expect(await tapestry('--version')).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' })
  expect(await tapestry('--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('demo'),
  })
  expect(await tapestry()).toMatchObject({ status: 2, stderr: expect.stringContaining('Usage') })
})

test('a command that only talks to the daemon does not load libp2p', async () => {
  const { stderr } = await launch(['status'], { env: { NODE_DEBUG: 'esm' } }).ended
  expect(stderr).toContain('node_modules/commander')
  expect(stderr).not.toMatch(/node_modules\/(@libp2p\/|libp2p\/|sodium-native|zod)/)
})

test('id creates an identity once, in ~/.tapestry unless told otherwise', async () => {
  const env = { HOME: scratchFolder(), TAPESTRY_DIR: '' }
  const first = await launch(['id'], { env }).ended

  expect(first.stdout).toMatch(/^[0-9a-f]{40}\n$/)
  expect(first.stderr).toBe(`created a new identity in ${join(env.HOME, '.tapestry')}\n`)
  expect(await launch(['id'], { env }).ended).toEqual({ ...first, stderr: '' })
})

test('--dir wins over TAPESTRY_DIR, and a folder of format 1 keeps its GUID', async () => {
  const { stdout } = await tapestry('--dir', folderWith('identity.json'), 'id', '--json')
  expect(JSON.parse(stdout)).toEqual({
    guid: FIXTURE_GUID,
    peerId: FIXTURE_PEER_ID,
    running: false,
    addresses: [],
    tunAddress: tunAddressOf(FIXTURE_GUID),
  })
})

test.for([['id'], ['node', '--listen', ANY_PORT]])('%s reports a damaged key', async (args) => {
  const dir = scratchFolder()
  writeFileSync(join(dir, 'identity.json'), '{"vers')

  expectFailure(await tapestry(...args, '--dir', dir), 1, 'identity.json is damaged')
  expect(readFileSync(join(dir, 'identity.json'), 'utf8')).toBe('{"vers')
})
