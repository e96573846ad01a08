// Published files as they go missing, change and come back, on a node that may be cut off.

import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import type { Handler } from '../../../src/api/types.js'
import { MAX_OBJECTS } from '../../../src/core/base/limits.js'
import { hashFile } from '../../../src/daemon/files/disk.js'
import { openObjectsFile } from '../../../src/daemon/files/objects-file.js'
import { Publications } from '../../../src/daemon/files/publications.js'
import { decodeReply, encodeRequest } from '../../../src/daemon/files/ranges.js'
import { guidOf } from '../../../src/hosts/node/guids.js'
import { scratchFolder } from '../../support/scratch-folder.js'

const { signal } = new AbortController()
const HELLO = guidOf('hello')

async function holder(dir = scratchFolder()) {
  const offered = new Set<string>()
  const warnings: string[] = []
  let serve: Handler
  const node = {
    isCutOff: false,
    handle(_: string, handler: Handler) {
      serve = handler
      return () => {}
    },
    accept: () => () => {},
    async publish(guid: string) {
      if (node.isCutOff) throw new Error('no root answers')
      offered.add(guid)
    },
    unpublish: async (guid: string) => void offered.delete(guid),
  }
  const saved = await openObjectsFile(dir)
  const publications = new Publications(node, saved, (line) => warnings.push(line), 5)
  onTestFinished(() => publications.stop())
  const path = join(dir, 'file')

  async function publish(text: string) {
    fs.writeFileSync(path, text)
    return publications.add(await hashFile(path, { signal }))
  }

  async function ask(guid: string, offset = 0, length = 100) {
    const data = encodeRequest({ guid, offset, length })
    const reply = decodeReply((await serve({ from: HELLO, to: HELLO, data })) as Uint8Array)
    return 'refusal' in reply ? reply : Buffer.from(reply.data).toString()
  }

  return { dir, path, node, publications, offered, warnings, publish, ask }
}

test("a file's GUID is guidOf its content, and only a regular file has one", async () => {
  const [path, content] = [join(scratchFolder(), 'file'), randomBytes(2_500_000)]
  fs.writeFileSync(path, content)
  execFileSync('mkfifo', [`${path}.pipe`])

  expect((await hashFile(path, { signal })).guid).toBe(guidOf(content))
  await expect(hashFile(`${path}.pipe`, { signal })).rejects.toThrow('not a regular file')
})

test('only bounded ranges of what was published are served', async () => {
  const { publish, ask } = await holder()
  await publish('hello')

  expect(await ask(HELLO, 1, 3)).toBe('ell')
  expect(await ask(HELLO, 2 ** 63)).toBe('')
  expect(await ask(guidOf('other'))).toEqual({ refusal: 'unpublished' })
  await expect(ask(HELLO, 0, 2 ** 31)).rejects.toThrow('at most 65536 bytes')
})

test.for<[string, (path: string) => void]>([
  ['missing', (path) => fs.rmSync(path)],
  ['changed', (path) => fs.appendFileSync(path, '!')],
  [
    'changed',
    (path) => {
      fs.writeFileSync(path, 'HELLO')
      fs.utimesSync(path, 1, 1)
    },
  ],
])('a %s file is reported once, and offered again when it is back', async ([state, spoil]) => {
  const { path, publications, offered, warnings, publish, ask } = await holder()
  await publish('hello')

  spoil(path)
  await expect.poll(() => offered.size).toBe(0)
  expect(await ask(HELLO)).toEqual({ refusal: state })
  expect([...publications.list()]).toMatchObject([{ state }])
  expect(warnings).toEqual([expect.stringMatching(`${path} .*${state}.*not offering ${HELLO}`)])

  fs.writeFileSync(path, 'hello')
  await expect.poll(() => [...offered]).toEqual([HELLO])
  expect(await ask(HELLO)).toBe('hello')
})

test('a file that was only touched is served without a break', async () => {
  const { path, warnings, publish, ask } = await holder()
  await publish('hello')
  fs.utimesSync(path, 1, 1)
  expect(await ask(HELLO)).toBe('hello')
  expect(warnings).toEqual([])
})

test('a path that is published again loses its old GUID, also after a restart', async () => {
  const { dir, offered, publications, publish } = await holder()
  await publish('old')
  expect(await publish('hello')).toEqual([guidOf('old')])
  expect([...offered]).toEqual([HELLO])
  await publications.stop()

  const restarted = await holder(dir)
  await expect.poll(() => [...restarted.offered]).toEqual([HELLO])
  await restarted.publications.remove(HELLO)
  expect((await openObjectsFile(dir)).records).toEqual([])
  await expect(restarted.publications.remove(HELLO)).rejects.toThrow('has not published')
})

test('a node that is cut off keeps trying', async () => {
  const { node, offered, warnings, publish } = await holder()
  node.isCutOff = true
  await expect(publish('hello')).rejects.toThrow('no root answers; the node keeps trying')
  node.isCutOff = false

  await expect.poll(() => [...offered]).toEqual([HELLO])
  expect(warnings).toEqual(['cannot publish yet: no root answers; still trying'])
})

test('what cannot be saved is not published', async () => {
  const { dir, offered, publish } = await holder()
  fs.mkdirSync(join(dir, 'objects.json'))
  await expect(publish('hello')).rejects.toThrow(/cannot write .*objects.json/)
  expect(offered.size).toBe(0)
})

test('the folder has room for the most objects, and one more is refused', async () => {
  const dir = scratchFolder()
  const numbered = (i: number) => {
    return { guid: i.toString(16).padStart(40, '0'), path: `/nowhere/${i}`, size: 1, stamp: '' }
  }
  const most = Array.from({ length: MAX_OBJECTS }, (_, i) => numbered(i))
  await (await openObjectsFile(dir)).save(most)

  const { publications } = await holder(dir)
  await expect(publications.add(numbered(MAX_OBJECTS))).rejects.toThrow('at most 100000 objects')
})
