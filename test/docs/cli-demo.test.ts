import { expect, test } from 'vitest'
import { tapestry } from '../support/loopback.js'

test('the demo cuts the link that its flow uses, and loses nothing', async () => {
  const { status, stdout, stderr } = await tapestry('demo')

  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  const [before, cut, healed] = [...stdout.matchAll(/route: (.*)/g)].map(([, route]) => route)
  expect(cut).toMatch(/^alice -> .* -> bob/)
  // Another node of Bob's slot may become its primary meanwhile, which changes only the hop's label.
  for (const route of [before, healed]) expect(route).toMatch(/^alice -> bob \((primary|direct)\)$/)
  expect(stdout).toMatch(/^Sent +\d{3,}\nLost +0\nDelivered twice +0\nLongest gap +\d/m)
})
