import { expect, test } from 'vitest'
import { currentApi, recordedApi } from './api-surface.js'

test('nothing in the snapshot of the API has been removed or changed', () => {
  const [recorded, current] = [recordedApi(), new Set(currentApi())]

  expect(recorded).toContain('"." exports createNode')
  const gone = recorded.filter((fact) => !current.has(fact))
  expect(gone, 'see "Compatibility" in docs/internals/testing.md').toEqual([])
})
