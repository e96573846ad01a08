import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { openObjectsFile } from '../../../src/daemon/files/objects-file.js'
import { scratchFolder } from '../../support/scratch-folder.js'
import { fixtureText, folderHolding, folderWith, modeOf } from '../../support/state-fixture.js'

describe('published files', () => {
  const OBJECTS = fixtureText('objects.json')

  test('of format 1 open, and are written byte for byte, and private', async () => {
    const { records } = await openObjectsFile(folderWith('objects.json'))
    const dir = scratchFolder()
    await (await openObjectsFile(dir)).save([...records])

    expect(records).toMatchObject([{ path: '/srv/tapestry-fixture/résumé 1.txt' }, { size: 0 }])
    expect(readFileSync(join(dir, 'objects.json'), 'utf8')).toBe(OBJECTS)
    expect(modeOf(dir, 'objects.json')).toBe(0o600)
  })

  test('are none in a folder without the list, which stays as it is', async () => {
    const dir = folderWith('identity.json', 'peers.json')
    expect((await openObjectsFile(dir)).records).toEqual([])
    expect(readdirSync(dir).sort()).toEqual(['identity.json', 'peers.json'])
  })

  test.for([
    ['is damaged: it is not JSON', Buffer.from(OBJECTS.slice(0, 100))],
    ['is damaged: it is not UTF-8', Buffer.from(OBJECTS, 'latin1')],
    ['is damaged: "files[0].path"', Buffer.from(OBJECTS.replace('/srv', 'srv'))],
    ['was written by a newer', Buffer.from(OBJECTS.replace('"version": 1', '"version": 2'))],
  ] as const)('are reported and left alone when their list %s', async ([cause, content]) => {
    const dir = folderHolding('objects.json', content)
    await expect(openObjectsFile(dir)).rejects.toThrow(`objects.json ${cause}`)
    expect(readFileSync(join(dir, 'objects.json'))).toEqual(content)
  })
})
