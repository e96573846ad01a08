// Challenges to a new endpoint, when more than one is on its way.

import { expect, test } from 'vitest'
import { Carrier } from '../../../src/core/link/carrier.js'
import { bench } from '../stand-ins.js'

const SOURCE = '192.0.2.1:4001'
/** What a response weighs, and so all that it takes to pay for one more challenge. */
const RESPONSE_BYTES = 39

function challenger() {
  const context = bench()
  const challenges: Uint8Array[] = []
  const carrier = new Carrier(context, ({ body }) => challenges.push(body))
  const hear = (response?: Uint8Array): void => {
    carrier.heardFrom(SOURCE, RESPONSE_BYTES, false)
    if (response) carrier.responded(response)
    carrier.poll(context.clock.now())
  }
  return { carrier, challenges, hear }
}

test('a response counts though another challenge has followed the one that it answers', () => {
  const { carrier, challenges, hear } = challenger()
  hear()
  hear()
  expect(challenges).toHaveLength(2)
  for (let turn = 0; turn < 100 && challenges.length > 0; turn++) hear(challenges.shift())
  expect(carrier.endpoint).toBe(SOURCE)
  expect(challenges).toEqual([])
})

test('a response with another token proves nothing', () => {
  const { carrier, challenges, hear } = challenger()
  hear()
  hear(challenges[0].map((byte) => byte ^ 1))
  expect(carrier.endpoint).toBeUndefined()
})
