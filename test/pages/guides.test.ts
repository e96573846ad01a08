// No guide goes untested. test/docs and test/lab run every program and every `console` block.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { blocksIn, programsIn, readPages } from '../support/pages.js'
import { REPOSITORY } from '../support/user-project.js'

const guides = readPages().filter(({ path }) => path.startsWith('docs/guides/'))
const deploymentTest = readFileSync(join(REPOSITORY, 'test/lab/deployment.test.ts'), 'utf8')

test.for(guides)('$path has a program or commands that CI runs', (guide) => {
  const runsOnServers = deploymentTest.includes(`readPage('${guide.path}')`)
  const commands = blocksIn(guide, runsOnServers ? 'sh' : 'console')
  expect([...programsIn(guide), ...commands]).not.toEqual([])
})
