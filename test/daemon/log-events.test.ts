import { TypedEventEmitter } from '@libp2p/interface'
import { expect, onTestFinished, test, vi } from 'vitest'
import { logUndeliverable } from '../../src/daemon/log/events.js'
import { TUN_TOPIC } from '../../src/daemon/tun/forwarder.js'
import type { TapestryEvents } from '../../src/index.js'

test('the log tells of an undeliverable message at once, and counts those that follow', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const node = new TypedEventEmitter<TapestryEvents>()
  const lines: string[] = []
  logUndeliverable(node, (_level, _facts, message) => lines.push(message))
  const fail = (topic: string) =>
    node.safeDispatchEvent('undeliverable', {
      detail: { to: { key: 'ab' }, topic, reason: 'no-handler' },
    })

  for (const topic of [TUN_TOPIC, 'a\nb', 'c', 'd', 'e']) fail(topic)
  expect(lines).toEqual(['a message to key ab on "a\\nb" is undeliverable (no-handler)'])
  vi.advanceTimersByTime(60_000)
  fail('f')
  expect(lines.slice(1)).toEqual([
    'a message to key ab on "c" is undeliverable (no-handler), and 2 more',
    'a message to key ab on "f" is undeliverable (no-handler)',
  ])
})
