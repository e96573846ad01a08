// A soak that could not fail would prove nothing.

import { expect, test } from 'vitest'
import { Ledger } from './ledger.js'
import { KINDS, type Kind, type Usage } from './talk.js'

let now = 0

/** From n0 to n1, or to n1 and n2 for a post. */
function call(ledger: Ledger, kind: Kind, { reaches = ['n1'], succeeds = true } = {}): void {
  const id = `${kind} ${now++}`
  ledger.note('n0', { type: 'calling', kind, id, to: kind === 'group' ? undefined : 'n1' })
  for (const life of reaches) ledger.note(life, { type: 'delivered', kind, id })
  if (succeeds) ledger.note('n0', { type: 'succeeded', id })
}

function ledgerOf(usageAt: (sample: number) => Partial<Usage> = () => ({})): Ledger {
  const ledger = new Ledger(
    () => {},
    () => now,
  )
  for (const life of ['n0', 'n1', 'n2']) {
    ledger.note(life, { type: 'started', guid: life, address: '' })
    for (const kind of KINDS) ledger.note(life, { type: 'serving', kind })
  }
  for (const kind of KINDS) {
    const reaches = kind === 'group' ? ['n1', 'n2'] : ['n1']
    for (let count = 0; count < 2000; count++) call(ledger, kind, { reaches })
  }
  now += 60_000
  for (let sample = 0; sample < 60; sample++) {
    ledger.note('n0', { type: 'usage', heapBytes: 20e6, handles: 30 })
    ledger.note('n1', { type: 'usage', heapBytes: 20e6, handles: 30, ...usageAt(sample) })
  }
  return ledger
}

const missed = (ledger: Ledger) => ledger.checks().flatMap(({ what, isMet }) => (isMet ? [] : what))

test('warming up and peaks pass, and a leak on one node does not', () => {
  const warming = (at: number) => ({ heapBytes: Math.min(at, 20) * 1e6, handles: 30 + (at % 9) })
  expect(missed(ledgerOf(warming))).toEqual([])
  const leaking = (at: number) => ({ heapBytes: 20e6 + at * 1e5, handles: 30 + Math.floor(at / 5) })
  expect(missed(ledgerOf(leaking))).toEqual(['Heap, worst node', 'Handles, worst node'])
})

test('a crash, a warning and a second delivery each fail it', () => {
  const ledger = ledgerOf()
  ledger.crashed('n0.0 ended by itself')
  ledger.printed('n0.0', 'TapestryWarning: internal error')
  call(ledger, 'message', { reaches: ['n1', 'n1'] })
  expect(missed(ledger)).toEqual(['Crashes', 'Lines of warnings', 'Delivered twice'])
})

test('one lost message, one call that never ends, and a post that misses one member fail it', () => {
  const ledger = ledgerOf()
  call(ledger, 'message', { reaches: [] })
  call(ledger, 'stream', { succeeds: false })
  call(ledger, 'group', { reaches: ['n1'] })
  expect(missed(ledger)).toEqual(['Traffic: message', 'Traffic: stream', 'Traffic: group'])
})

test.for([
  ['n1', 1000, []],
  ['n2', 1000, ['Traffic: request']],
  ['n1', 30_000, ['Traffic: message', 'Traffic: request']],
] as const)('what a kill of %s after %i ms does not explain is %j', ([life, afterMs, left]) => {
  const ledger = ledgerOf()
  call(ledger, 'message', { reaches: [] })
  call(ledger, 'request', { reaches: [], succeeds: false })
  now += afterMs
  ledger.ended(life, 'kill')
  expect(missed(ledger)).toEqual(left)
})

test('a soak without traffic fails', () => {
  expect(missed(new Ledger(() => {}))).toEqual(
    expect.arrayContaining(KINDS.map((kind) => `Traffic: ${kind}`)),
  )
})
