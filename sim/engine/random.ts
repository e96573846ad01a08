// Seeded randomness (the sfc32 generator), so that a seed replays a run.

export class Random {
  private a = 0x9e3779b9
  private b = 0x243f6a88
  private c: number
  private counter = 1

  constructor(seed: number) {
    this.c = seed | 0
    // Nearby seeds start in nearby states, which takes a few rounds to wear off.
    for (let round = 0; round < 20; round++) this.u32()
  }

  u32(): number {
    const result = (this.a + this.b + this.counter++) | 0
    this.a = this.b ^ (this.b >>> 9)
    this.b = (this.c + (this.c << 3)) | 0
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0
    return result >>> 0
  }

  /** In [0, 1). */
  next(): number {
    return this.u32() / 2 ** 32
  }

  between(least: number, most: number): number {
    return least + this.next() * (most - least)
  }

  below(count: number): number {
    return Math.floor(this.next() * count)
  }

  chance(share: number): boolean {
    return share > 0 && this.next() < share
  }

  exponential(mean: number): number {
    return -mean * Math.log(1 - this.next())
  }

  /** Type II, which starts at 0. The shape is above 1, and the lower it is the heavier the tail. */
  pareto(shape: number, mean: number): number {
    return mean * (shape - 1) * ((1 - this.next()) ** (-1 / shape) - 1)
  }

  pick<T>(items: readonly T[]): T {
    if (items.length === 0) throw new Error('there is nothing to pick from')
    return items[this.below(items.length)] as T
  }

  /** That many different items. */
  sample<T>(items: readonly T[], count: number): T[] {
    const left = [...items]
    return Array.from(
      { length: Math.min(count, left.length) },
      () => left.splice(this.below(left.length), 1)[0] as T,
    )
  }

  bytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length)
    for (let index = 0; index < length; index++) bytes[index] = this.u32()
    return bytes
  }

  /** A generator of its own, so that one part's draws do not shift another's. */
  fork(): Random {
    return new Random(this.u32())
  }
}
