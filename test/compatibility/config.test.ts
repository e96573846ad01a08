import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readConfig } from '../../src/daemon/config/config-file.js'
import { scratchFolder } from '../support/scratch-folder.js'

test('a config that names the first format is read', async () => {
  expect(await readConfig('test/fixtures/config-v1/dashboard.toml')).toStrictEqual({
    dashboard: 8080,
  })
})

test.for([
  [
    'novelty = true\nversion = 2\naliases = "many"',
    'line 2: version: the file is for a newer Tapestry (format 2; this one reads up to 1)',
  ],
  ['version = "2"', 'line 1: version: it must be 1'],
])('a config of another format is refused for that alone: %j', async ([text, message]) => {
  const file = join(scratchFolder(), 'node.toml')
  writeFileSync(file, text)
  await expect(readConfig(file)).rejects.toThrow(message)
})
