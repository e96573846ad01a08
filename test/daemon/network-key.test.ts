// Where the daemon's network key comes from, and that no error gives it away.

import { writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { keyFileWarning, readKeyFile } from '../../src/daemon/config/network-key.js'
import { settingsOf } from '../../src/daemon/config/settings.js'
import { scratchFolder } from '../support/scratch-folder.js'

const [ONE, TWO, THREE] = ['1a', '2b', '3c'].map((pair) => pair.repeat(32))
const bytesOf = (hex: string) => new Uint8Array(Buffer.from(hex, 'hex'))

function fileWith(content: string | Uint8Array, mode = 0o600): string {
  const file = join(scratchFolder(), 'network.key')
  writeFileSync(file, content, { mode })
  return file
}

test.for<[string, string | Uint8Array]>([
  ['a BOM and CRLF', `\uFEFF${ONE}\r\n`],
  ['capitals and no newline', ONE.toUpperCase()],
  ['UTF-16LE', Buffer.from(`\uFEFF${ONE}\r\n`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\uFEFF${ONE}\n`, 'utf16le').swap16()],
])('a key file reads the same with %s', async ([, content]) => {
  expect(await readKeyFile(fileWith(content))).toEqual(bytesOf(ONE))
})

test('a flag wins over the environment, and that over a path beside the config file', async () => {
  const config = join(dirname(fileWith(ONE)), 'node.toml')
  writeFileSync(config, 'networkKeyFile = "network.key"')
  const env = { TAPESTRY_NETWORK_KEY: TWO }
  const flags = { config, networkKeyFile: fileWith(THREE) }
  expect((await settingsOf({ config }, {})).networkKey).toEqual(bytesOf(ONE))
  expect((await settingsOf({ config }, env)).networkKey).toEqual(bytesOf(TWO))
  expect((await settingsOf(flags, env)).networkKey).toEqual(bytesOf(THREE))
})

test.for<[string, () => Parameters<typeof settingsOf>]>([
  ['it has 63 hex digits', () => [{ networkKeyFile: fileWith(ONE.slice(1)) }, {}]],
  ['it is not UTF-8', () => [{ networkKeyFile: fileWith(Buffer.from(ONE, 'utf16le')) }, {}]],
  ['looks like a key', () => [{ networkKeyFile: ONE }, {}]],
  ['looks like a key', () => [{ config: fileWith(`networkKeyFile = "${ONE}"`) }, {}]],
  ['did you mean "networkKeyFile"', () => [{ config: fileWith(`networkKey = "${ONE}"`) }, {}]],
  ['line 1: not valid TOML', () => [{ config: fileWith(ONE) }, {}]],
  ['character 65 is not a hex digit', () => [{}, { TAPESTRY_NETWORK_KEY: `${ONE}z` }]],
  ['it has 0 hex digits', () => [{}, { TAPESTRY_NETWORK_KEY: '' }]],
  ['is empty', () => [{}, { TAPESTRY_NETWORK_KEY_FILE: '' }]],
  ['not both', () => [{}, { TAPESTRY_NETWORK_KEY: ONE, TAPESTRY_NETWORK_KEY_FILE: 'key' }]],
])('an error says "%s", and never the key', async ([cause, given]) => {
  const error = await settingsOf(...given()).catch((error) => error)
  expect(error).toMatchObject({
    name: 'InvalidArgumentError',
    message: expect.stringContaining(cause),
  })
  expect(error.message).not.toContain('1a1a1a')
})

test('a key file that anyone can read draws a warning', async () => {
  expect(await keyFileWarning(fileWith(ONE))).toBeUndefined()
  expect(await keyFileWarning(fileWith(ONE, 0o604))).toContain('chmod 600')
})
