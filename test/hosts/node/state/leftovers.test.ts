// What a killed process leaves half written is cleared away, and nothing of the user's with it.

import { randomUUID } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { identityOf, openStateFolder } from '../../../../src/hosts/node/state/state-folder.js'
import { built, killedAt, namesIn } from '../../../support/killed-program.js'
import { scratchFolder } from '../../../support/scratch-folder.js'

async function start(dir: string): Promise<void> {
  await (await openStateFolder(dir, { warn: expect.unreachable })).release()
}

test.each([
  ['taking the lock', 'promises.rename', /^lock\./],
  ['storing the key', 'promises.link', /^identity\.json\./],
  ['saving the published files', 'rename', /^objects\.json\./],
])('the next start clears up after a kill while %s', async (_, call, leftover) => {
  const dir = scratchFolder()
  await killedAt(
    call,
    `const { openStateFolder } = await import(${built('hosts/node/state/state-folder.js')})
    const { openObjectsFile } = await import(${built('daemon/files/objects-file.js')})
    const dir = ${JSON.stringify(dir)}
    await openStateFolder(dir, {})
    await (await openObjectsFile(dir)).save([])`,
  )
  const found = namesIn(dir).filter((name) => leftover.test(name))
  expect(found).toHaveLength(1)
  // About one draft in 400 gets a number so short that it might be the user's.
  const doubtful = found.filter((name) => /\.\d{1,7}$/.test(name))

  await start(dir)
  expect(namesIn(dir)).toEqual(['identity.json', 'lock', ...doubtful])
})

test("a start tells drafts from the user's own copies", async () => {
  const dir = scratchFolder()
  await identityOf(dir)
  const drafts = ['objects.json.3735928559', 'peers.json.48213977', `identity.json.${randomUUID()}`]
  const seconds = Math.floor(Date.now() / 1000)
  const copies = [
    ...['1', 'bak', '20240131', '2024013109', '20240131093000', seconds, '3735928559.old'].map(
      (suffix) => `objects.json.${suffix}`,
    ),
    ...['identity.json.3735928559', 'notes.json.3735928559', 'lock.0123456789abcdef'],
  ]
  for (const name of [...drafts, ...copies]) fs.writeFileSync(join(dir, name), '{')
  const folders = ['peers.json.3735928559', 'lock.fedcba9876543210']
  for (const name of folders) {
    fs.mkdirSync(join(dir, name))
    fs.writeFileSync(join(dir, name, 'mine'), '')
  }

  await start(dir)
  expect(namesIn(dir)).toEqual([...copies, ...folders, 'identity.json', 'lock'].sort())
})

test('a node that is refused the folder leaves the drafts of its holder alone', async () => {
  const dir = scratchFolder()
  const holder = await openStateFolder(dir, { warn: expect.unreachable })
  onTestFinished(holder.release)
  fs.writeFileSync(join(dir, 'objects.json.3735928559'), '{')
  await expect(start(dir)).rejects.toThrow('another node is running')
  expect(namesIn(dir)).toContain('objects.json.3735928559')
})
