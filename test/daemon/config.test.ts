import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { MAX_CONFIG_BYTES, readConfig } from '../../src/daemon/config/config-file.js'
import { lineOfKey } from '../../src/daemon/config/key-lines.js'
import { settingsOf } from '../../src/daemon/config/settings.js'
import { scratchFolder } from '../support/scratch-folder.js'

const SAMPLE = 'test/fixtures/config-v1/tapestry.toml'
const [A, B, C, D] = [...'abcd'].map((digit) => digit.repeat(40))

function fileWith(content: string | Uint8Array): string {
  const file = join(scratchFolder(), 'node.toml')
  writeFileSync(file, content)
  return file
}

test('a file of the first format is read', async () => {
  expect(await readConfig(SAMPLE)).toEqual({
    listen: ['/ip4/127.0.0.1/tcp/0'],
    announce: ['/dns4/localhost/tcp/24001'],
    bootstrap: [expect.stringMatching(/24002\/p2p\/12D3/), '/ip6/::1/tcp/24002'],
    aliases: 2,
    policies: {
      campus: { clique: [A, B] },
      café: { match: { from: [A], to: [B], topics: ['payroll/*', 'menü'] }, deny: { relays: [C] } },
      unmetered: { deny: { links: [[A, D]] } },
    },
  })
})

test('tunnels of the first format are read', async () => {
  expect(await readConfig('test/fixtures/config-v1/tunnels.toml')).toEqual({
    expose: [
      { service: 'ssh', target: '127.0.0.1:22', allow: [A, B] },
      { service: 'café', target: '[::1]:8080', allow: [A] },
    ],
    forward: [
      { port: 2222, guid: C, service: 'ssh' },
      { port: 5432, guid: D, service: 'db', bind: '::1' },
    ],
  })
})

test.for<[string, (text: string) => string | Uint8Array]>([
  ['a BOM', (text) => `\uFEFF${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16LE', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
])('with %s, the settings and the line of an error are the same', async ([, save]) => {
  const text = readFileSync(SAMPLE, 'utf8')
  expect(await readConfig(fileWith(save(text)))).toEqual(await readConfig(SAMPLE))
  await expect(readConfig(fileWith(save(text.replace('BBBB', 'B'))))).rejects.toThrow(
    'line 14: policies.campus.clique[1]: ',
  )
})

test.for<[string | Uint8Array, string]>([
  ['\nbootsrap = []', 'line 2: bootsrap: unknown key; did you mean "bootstrap"?'],
  ['[policy.x]', 'line 1: policy: unknown key; did you mean "policies"?'],
  ['colour = 1', 'line 1: colour: unknown key; the keys here are listen, announce'],
  ['deny = []', 'line 1: deny: unknown key; did you mean "denyPeers"?'],
  ['allowPeers = []', 'line 1: allowPeers: the list is empty'],
  ['[[tun.classes]]\npolicy = "x"', 'line 2: tun.classes[0].policy: there is no policy named "x"'],
  ['[policies.x]\n\ndeny.relay = []', 'line 3: policies.x.deny.relay: unknown key; did you mean'],
  ['[policies.x]\naliases = 1', 'line 2: policies.x.aliases: unknown key here; move it above'],
  ['\n[policies.x]\nmatch = {}', 'line 2: policies.x: a policy has either'],
  ['[policies.x]\ndeny = {}', 'line 2: policies.x.deny: it needs "relays" or "links"'],
  ['policies.x = 1', 'line 1: policies.x: it must be a table'],
  ['[expose]\nservice = "ssh"', 'line 1: expose: each one is a table under [[expose]]'],
  ['[[expose]]\nservice = "a"\ntarget = "22"', 'line 3: expose[0].target: "22" is not a target'],
  ['[[expose]]\nservice = "a"\ntarget = "a:1"\nallow = []', 'line 4: expose[0].allow: the list is'],
  ['\n[[forward]]\nport = 1\nservice = "a"', 'line 2: forward[0].guid: it is missing'],
  ['aliases = "2"', 'line 1: aliases: it must be a whole number from 0 to 8, without quotes'],
  ['aliases = 9', 'line 1: aliases: it must be a whole number from 0 to 8'],
  ['listen = []', 'line 1: listen: the list is empty'],
  ['listen = "/ip4/127.0.0.1/tcp/0"', 'line 1: listen: it must be a list'],
  ['listen = [\n"/ip4/127.0.0.1/tcp/0",\n"/ip4/127.0.0.1"]', 'line 3: listen[1]: "/ip4/127.0.0.1"'],
  ['aliases = 1\naliases = 2', 'line 2: aliases: not valid TOML at column 1: trying to redefine'],
  ['[policies.__proto__]', 'line 1: not valid TOML'],
  [Buffer.from('\n# café', 'latin1'), 'line 2: it is not UTF-8'],
  [Buffer.from('aliases = 1', 'utf16le'), 'line 1: it is not UTF-8'],
])('an error names the file, the line and the key: $1', async ([content, cause]) => {
  const file = fileWith(content)
  await expect(readConfig(file)).rejects.toMatchObject({
    name: 'InvalidArgumentError',
    message: expect.stringContaining(`${file}, ${cause}`),
  })
})

test.for([
  ['aliases =\u00A02', 'no-break or invisible space'],
  ['listen = [\u201C/ip4/127.0.0.1/tcp/0\u201D]', 'curly quotes'],
  ['# old\raliases = 2', 'not CR'],
])('a character that only looks right is named: $1', async ([content, cause]) => {
  await expect(readConfig(fileWith(content))).rejects.toThrow(cause)
})

test('a policy may deny an empty list', async () => {
  expect(await readConfig(fileWith('policies.x.deny.relays = []'))).toEqual({
    policies: { x: { deny: { relays: [] } } },
  })
})

test('a file may be empty or have 1 MiB, and no more', async () => {
  expect(await readConfig(fileWith(''))).toEqual({})
  expect(await readConfig(fileWith('#'.repeat(MAX_CONFIG_BYTES)))).toEqual({})
  await expect(readConfig(fileWith('#'.repeat(MAX_CONFIG_BYTES + 1)))).rejects.toThrow('1 MiB')
  await expect(readConfig(scratchFolder())).rejects.toThrow(/cannot read .*: it is a folder$/)
})

test('lines are found past text that only looks like keys, and in lists of tables', () => {
  const text = [
    'note = """',
    '[[forward]] \\""" # port = 1""""',
    "when = 1979-05-27 07:32:00 # it's [late]",
    '[[forward]]',
    "port = '\\'",
    '[[forward]]',
    '"p\\u006frt" = 2',
    '[forward.to]',
    'hosts = [ { a = 1.5 }, # ]',
    '  { a = 2, b.c = 3 } ]',
  ].join('\n')
  expect(lineOfKey(text, ['forward', 0, 'port'])).toBe(5)
  expect(lineOfKey(text, ['forward', 1, 'port'])).toBe(7)
  expect(lineOfKey(text, ['forward', 1, 'absent'])).toBe(6)
  expect(lineOfKey(text, ['forward', 1, 'to', 'hosts', 1, 'b', 'c'])).toBe(10)
})

test('flags win over the environment, and that over the file, key by key', async () => {
  const [one, two] = ['/ip4/127.0.0.1/tcp/1', '/ip4/127.0.0.1/tcp/2']
  const env = {
    TAPESTRY_CONFIG: SAMPLE,
    TAPESTRY_ALIASES: '3',
    TAPESTRY_BOOTSTRAP: `${one}, ${two}`,
    TAPESTRY_LISTEN: '',
  }
  expect(await settingsOf({ aliases: 0 }, env)).toEqual({
    ...(await readConfig(SAMPLE)),
    aliases: 0,
    bootstrap: [one, two],
  })
  expect(await settingsOf({ config: fileWith('') }, env)).toEqual({
    aliases: 3,
    bootstrap: [one, two],
  })
  await expect(settingsOf({}, { TAPESTRY_ALIASES: 'two' })).rejects.toThrow('TAPESTRY_ALIASES: it')
})

test('the ports of the metrics and the dashboard each have a variable', async () => {
  const config = fileWith('metrics = 1\ndashboard = 2')
  const env = { TAPESTRY_METRICS: '3', TAPESTRY_DASHBOARD: '4' }
  expect(await settingsOf({ config }, env)).toEqual({ metrics: 3, dashboard: 4 })
  expect(await settingsOf({ config, dashboard: 0 }, env)).toEqual({ metrics: 3, dashboard: 0 })
  await expect(settingsOf({}, { TAPESTRY_DASHBOARD: 'on' })).rejects.toThrow(
    'TAPESTRY_DASHBOARD: it',
  )
})
