import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { DraftFile } from '../../src/cli/draft-file.js'
import { built, killedAt, namesIn } from '../support/killed-program.js'
import { scratchFolder } from '../support/scratch-folder.js'

test('a download clears away the draft of a killed one, but not that of a live one', async () => {
  const dir = scratchFolder()
  const target = join(dir, 'copy')
  const live = new DraftFile(target)
  onTestFinished(() => live.discard())
  fs.writeFileSync(join(dir, '.tapestry-notes.part'), '')
  const kept = namesIn(dir)
  await killedAt(
    'fsyncSync',
    `const { DraftFile } = await import(${built('cli/draft-file.js')})
    await new DraftFile(${JSON.stringify(target)}).deliver()`,
  )
  expect(namesIn(dir)).toHaveLength(kept.length + 1)

  new DraftFile(target).discard()
  expect(namesIn(dir)).toEqual(kept)
})

test("another host's draft is cleared away only once it has lain for a day", () => {
  const dir = scratchFolder()
  const [fresh, stale] = ['.tapestry-0000000000000000.part', '.tapestry-1111111111111111.part']
  for (const name of [fresh, stale]) fs.writeFileSync(join(dir, name), '')
  const twoDaysAgo = new Date(Date.now() - 48 * 3_600_000)
  fs.utimesSync(join(dir, stale), twoDaysAgo, twoDaysAgo)

  new DraftFile(join(dir, 'copy')).discard()
  expect(namesIn(dir)).toEqual([fresh])
})
