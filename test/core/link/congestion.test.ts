// A link's congestion window behaves as NewReno does.

import { expect, test } from 'vitest'
import { CongestionWindow } from '../../../src/core/link/congestion.js'
import { MAX_PACKET_BYTES } from '../../../src/core/wire/packet.js'

/** A full window is sent and acknowledged. Returns the new window in packets. */
function roundTrip(window: CongestionWindow, sentAt: number): number {
  for (let left = window.bytes; left >= MAX_PACKET_BYTES; left -= MAX_PACKET_BYTES) {
    window.acknowledged(MAX_PACKET_BYTES, sentAt, window.bytes)
  }
  return window.bytes / MAX_PACKET_BYTES
}

test('it doubles each round trip until a loss, and then grows by about one packet', () => {
  const window = new CongestionWindow()
  expect([roundTrip(window, 1), roundTrip(window, 2)]).toEqual([20, 40])
  window.lost(3, 4)
  expect(roundTrip(window, 5)).toBeCloseTo(21, 1)
})

test('the losses of one flight halve it once, and its acks do not grow it', () => {
  const window = new CongestionWindow()
  const before = window.bytes
  for (const sentAt of [1, 2, 3]) window.lost(sentAt, 10)
  roundTrip(window, 4)
  expect(window.bytes).toBe(before / 2)
})

test('it does not grow while it is not used', () => {
  const window = new CongestionWindow()
  const before = window.bytes
  window.acknowledged(MAX_PACKET_BYTES, 1, MAX_PACKET_BYTES)
  expect(window.bytes).toBe(before)
})

test('it stays between 2 packets and 2 MiB', () => {
  const window = new CongestionWindow()
  for (let time = 0; time < 20; time++) roundTrip(window, time)
  expect(window.bytes).toBe(2 * 1024 * 1024)
  for (let time = 20; time < 40; time++) window.lost(time, time)
  expect(window.bytes).toBe(2 * MAX_PACKET_BYTES)
})

test('after an outage it starts as a new one does', () => {
  const window = new CongestionWindow()
  window.lost(1, 2)
  window.restart()
  expect(roundTrip(window, 3)).toBe(20)
})
