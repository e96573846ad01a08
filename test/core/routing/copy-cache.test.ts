// What a router takes for a copy, and what it lets pass.

import { expect, test } from 'vitest'
import { MAX_HOPS } from '../../../src/core/base/limits.js'
import { CopyCache } from '../../../src/core/routing/copy-cache.js'
import { Writer } from '../../../src/core/wire/bytes.js'
import { createEnvelope, encodeEnvelope } from '../../../src/core/wire/envelope.js'
import { type Changes, changed } from '../../support/envelopes.js'
import { bench } from '../stand-ins.js'

const COPY = changed(createEnvelope(2, 'a'.repeat(40), 'b'.repeat(40), Uint8Array.of(1)), {
  transit: { copied: true },
})

function router() {
  const context = bench()
  const cache = new CopyCache(context)
  const drops = (changes: Changes = {}): boolean => {
    const envelope = changed(COPY, changes)
    return cache.isRepeat(envelope, encodeEnvelope(envelope))
  }
  return { cache, drops, run: context.run }
}

test('the second copy is dropped, however many hops it took', () => {
  const { drops } = router()
  expect([drops({ transit: { hops: 1 } }), drops({ transit: { hops: 3 } })]).toEqual([false, true])
})

test.for<[string, Changes]>([
  ['a retry, which is sealed afresh,', { payload: Uint8Array.of(2) }],
  ["a detour's second pass", { transit: { avoid: [7] } }],
  ['one that has waited for a route', { handling: { patience: 1 } }],
  [
    'one on its way to an alias',
    { handling: { waypoint: { guid: 'c'.repeat(40), mode: 'alias' } } },
  ],
  ['one of another kind', { kind: 3 }],
  ['one for a key', { toKey: true }],
])('%s is no copy', ([, changes]) => {
  const { drops } = router()
  expect([drops(), drops(changes)]).toEqual([false, false])
})

test('an envelope that was never copied is not remembered', () => {
  const { cache, drops } = router()
  expect([drops({ transit: { copied: false } }), drops({ transit: { copied: false } })]).toEqual([
    false,
    false,
  ])
  expect(cache.size).toBe(0)
})

test('a copy with few hops left does not stand for the others', () => {
  const { drops } = router()
  expect([drops({ transit: { hops: MAX_HOPS - 1 } }), drops()]).toEqual([false, false])
})

test('an envelope is soon forgotten', () => {
  const { drops, run } = router()
  drops()
  run(2000)
  expect(drops()).toBe(false)
})

test('a flood does not grow the cache past its bound', () => {
  const { cache, drops } = router()
  for (let count = 0; count < 40_000; count++) drops({ payload: Writer.of(4).u32(count).finish() })
  expect(cache.size).toBeLessThanOrEqual(32_768)
})
