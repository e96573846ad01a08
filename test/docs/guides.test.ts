// The pages whose commands need only one machine. test/lab/guides.test.ts follows the others.

import { expect, test } from 'vitest'
import { readPages } from '../support/pages.js'
import { follow, hostsIn } from '../support/transcript.js'

const pages = readPages().filter((page) => hostsIn(page).includes(''))

test.for(pages)('the commands of $path do as it says', async (page) => {
  await expect(follow(page)).resolves.toBeUndefined()
})
