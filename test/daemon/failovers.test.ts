// The record of failovers, and what the log makes of it.

import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import type { LinkState, LinkStatus } from '../../src/core/base/types.js'
import { FAILOVERS_KEPT, Failovers } from '../../src/daemon/failovers.js'
import { logFailovers } from '../../src/daemon/log/events.js'
import type { Tapestry } from '../../src/hosts/node/types.js'

const PEER = 'a'.repeat(40)

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

function watch() {
  const links: Partial<LinkStatus>[] = []
  const node = Object.assign(new EventTarget(), { status: () => ({ links }) })
  const failovers = new Failovers(node as unknown as Tapestry)
  const logged: object[] = []
  logFailovers(failovers, (level, facts) => logged.push({ level, ...facts }))

  function become(state: LinkState, forMs: number, delivery = 1): void {
    links[0] = { guid: PEER, state, delivery }
    node.dispatchEvent(new CustomEvent('link:change', { detail: links[0] }))
    vi.advanceTimersByTime(forMs)
  }
  return { links, failovers, logged, become }
}

test.for([
  ['silent', 0],
  ['lossy', 0.8],
] as const)('a %s link is told of once, and so is its recovery', ([cause, delivery]) => {
  const { failovers, logged, become } = watch()
  become('suspect', 350)
  become('down', 1000, delivery)
  become('down', 1000, 1)
  expect(failovers.recent()).toMatchObject([{ peer: PEER, cause, durationMs: null }])
  become('up', 5000)
  expect(logged).toMatchObject([
    { level: 'warn', event: 'failover', peer: PEER, cause },
    { level: 'info', event: 'link-recovered', durationMs: 2350 },
  ])
})

test('a late ack takes one line, and only the latest are kept', () => {
  const { failovers, logged, become } = watch()
  for (let ms = 1; ms <= FAILOVERS_KEPT + 1; ms++) {
    become('suspect', ms)
    become('up', 0)
  }
  expect(logged).toHaveLength(FAILOVERS_KEPT + 1)
  expect(failovers.recent()).toHaveLength(FAILOVERS_KEPT)
  expect(failovers.recent()[0]).toMatchObject({ cause: 'late', durationMs: FAILOVERS_KEPT + 1 })
})

test('a failover ends when its link is closed', () => {
  const { links, failovers, become } = watch()
  become('down', 2500, 0)
  links.pop()
  vi.advanceTimersByTime(500)
  expect(failovers.recent()).toMatchObject([{ outcome: 'closed', durationMs: 3000 }])
  expect(vi.getTimerCount()).toBe(0)
})
