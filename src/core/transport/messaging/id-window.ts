// Values by 32-bit ids that count up, and that mostly leave in order. Far cheaper than a Map.

export class IdWindow<T> {
  size = 0
  private values: Array<T | undefined> = []
  /** The place in `values` of the oldest that is left. */
  private head = 0

  /** `base` is the id of the first place in `values`. */
  constructor(private base: number) {}

  get oldest(): T | undefined {
    return this.values[this.head]
  }

  get newest(): T | undefined {
    return this.values.at(-1)
  }

  /** Returns its id. */
  push(value: T): number {
    this.size++
    return (this.base + this.values.push(value) - 1) >>> 0
  }

  get(id: number): T | undefined {
    const place = (id - this.base) >>> 0
    return place < this.values.length ? this.values[place] : undefined
  }

  delete(id: number): boolean {
    if (this.get(id) === undefined) return false
    const { values } = this
    values[(id - this.base) >>> 0] = undefined
    this.size--
    while (this.head < values.length && values[this.head] === undefined) this.head++
    if (this.head * 2 >= values.length) {
      this.values = values.slice(this.head)
      this.base = (this.base + this.head) >>> 0
      this.head = 0
    }
    return true
  }

  /** Oldest first, for as long as `isWanted` holds. */
  keys(isWanted?: (value: T) => boolean): number[] {
    const ids: number[] = []
    for (let place = this.head; place < this.values.length; place++) {
      const value = this.values[place]
      if (value === undefined) continue
      if (isWanted?.(value) === false) break
      ids.push((this.base + place) >>> 0)
    }
    return ids
  }
}
