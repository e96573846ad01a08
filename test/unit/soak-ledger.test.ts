// A soak that could not fail would prove nothing.

import { expect, test } from 'vitest'
import { Ledger } from '../soak/ledger.js'
import { KINDS, type Usage } from '../soak/talk.js'

function ledgerOf(usageAt: (sample: number) => Partial<Usage> = () => ({})): Ledger {
  const ledger = new Ledger(() => {})
  for (const kind of KINDS) {
    ledger.note('n0', { type: 'call', kind, hasFailed: false })
    ledger.note('n1', { type: 'delivered', kind, id: kind })
  }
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

test('a crash, a warning, a second delivery and traffic that fails each fail it', () => {
  const ledger = ledgerOf()
  ledger.crashed('n0.0 ended by itself')
  ledger.printed('n0.0', 'TapestryWarning: internal error')
  ledger.note('n1', { type: 'delivered', kind: 'message', id: 'message' })
  ledger.note('n0', { type: 'call', kind: 'stream', hasFailed: true })
  expect(missed(ledger)).toEqual([
    'Crashes',
    'Lines of warnings',
    'Delivered twice',
    'Traffic: stream',
  ])
})
