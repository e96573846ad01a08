// Soft state: a map whose entries lapse unless they are set again, and whose size has a cap.

import type { Clock, Timer } from './clock.js'

interface ExpiryOptions<K, V> {
  lifetimeMs: number
  /** Past this, the entry that was set longest ago gives way. */
  capacity: number
  /** Hears of entries that lapse or give way, but not of deleted ones. */
  onLapse?(value: V, key: K): void
}

export class ExpiringMap<K, V> {
  /** In order of expiry, as all have one lifetime. */
  private readonly entries = new Map<K, { value: V; expiresAt: number }>()
  private readonly sweeper: Timer

  constructor(
    private readonly clock: Clock,
    private readonly options: ExpiryOptions<K, V>,
  ) {
    this.sweeper = clock.timer(() => this.sweep())
  }

  get size(): number {
    return this.entries.size
  }

  get(key: K): V | undefined {
    const entry = this.entries.get(key)
    return entry && entry.expiresAt > this.clock.now() ? entry.value : undefined
  }

  keys(): K[] {
    return [...this.entries.keys()].filter((key) => this.get(key) !== undefined)
  }

  /** The one that was set longest ago first. */
  *values(): Generator<V> {
    for (const { value } of this.entries.values()) yield value
  }

  set(key: K, value: V): void {
    const now = this.clock.now()
    const old = this.entries.get(key)
    this.entries.delete(key)
    if (old && old.value !== value) this.options.onLapse?.(old.value, key)
    this.entries.set(key, { value, expiresAt: now + this.options.lifetimeMs })
    if (this.entries.size > this.options.capacity) this.sweep()
    else if (!this.sweeper.isSet) this.sweeper.after(this.options.lifetimeMs)
  }

  delete(key: K): void {
    this.entries.delete(key)
  }

  private sweep(): void {
    const now = this.clock.now()
    const { capacity, lifetimeMs, onLapse } = this.options
    // Finding a Map's first entry is slow after many deletions, so make room for many at once.
    const keep = this.entries.size > capacity ? capacity - (capacity >> 4) : capacity
    for (const [key, entry] of this.entries) {
      if (entry.expiresAt > now && this.entries.size <= keep) break
      this.entries.delete(key)
      onLapse?.(entry.value, key)
    }
    if (this.entries.size > 0) this.sweeper.after(lifetimeMs / 2)
  }
}
