// Every file in examples/ and every program in the manual runs against the built package.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { guidOf } from '../../src/index.js'
import { ANY_PORT } from '../support/loopback.js'
import { outputOf, testProgramsIn } from '../support/manual-programs.js'
import { startNode } from '../support/nodes.js'
import { REPOSITORY } from '../support/user-project.js'

const read = (...path: string[]): string => readFileSync(join(REPOSITORY, ...path), 'utf8')

testProgramsIn(REPOSITORY)

test("examples/locate-object.ts lets no holder's error drive the terminal", async () => {
  const holder = await startNode()
  holder.handle('fetch', () => Promise.reject(new Error('\u001b[2J')))
  await holder.publish(guidOf('the map'))

  const args = ['--find', 'the map', '--listen', ANY_PORT, '--bootstrap', holder.addresses[0]]
  const source = `process.argv.push(...${JSON.stringify(args)})\n${read('examples', 'locate-object.ts')}`
  await expect(outputOf(source)).rejects.toMatchObject({
    stderr: `the handler at ${holder.guid} failed: ?[2J\n`,
  })
})
