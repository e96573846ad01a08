// Challenges to a new endpoint, when more than one is on its way.

import { expect, test } from 'vitest'
import { LinkPath } from '../../../src/core/link/link-path.js'
import { bench } from '../stand-ins.js'

const SOURCE = '192.0.2.1:4001'
/** What a response weighs, and so all that it takes to pay for one more challenge. */
const RESPONSE_BYTES = 39

function challenger() {
  const context = bench()
  const challenges: Uint8Array[] = []
  const path = new LinkPath(context, ({ body }) => challenges.push(body))
  const hear = (response?: Uint8Array): void => {
    path.heardFrom(SOURCE, RESPONSE_BYTES, false)
    if (response) path.responded(response)
    path.poll(context.clock.now())
  }
  return { path, challenges, hear }
}

test('a response counts though another challenge has followed the one that it answers', () => {
  const { path, challenges, hear } = challenger()
  hear()
  hear()
  expect(challenges).toHaveLength(2)
  for (let turn = 0; turn < 100 && challenges.length > 0; turn++) hear(challenges.shift())
  expect(path.endpoint).toBe(SOURCE)
  expect(challenges).toEqual([])
})

test('a response with another token proves nothing', () => {
  const { path, challenges, hear } = challenger()
  hear()
  hear(challenges[0].map((byte) => byte ^ 1))
  expect(path.endpoint).toBeUndefined()
})
