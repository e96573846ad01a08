// Choosing among nodes: by distance, or by lot.

import type { Host } from './host.js'

/** Subtraction would make NaN of two unmeasured distances. */
export function compare(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : 0
}

export function nearerFirst(a: { distanceMs: number }, b: { distanceMs: number }): number {
  return compare(a.distanceMs, b.distanceMs)
}

export function pick<T>(host: Host, items: readonly T[]): T | undefined {
  return items[Math.floor(host.random() * items.length)]
}
