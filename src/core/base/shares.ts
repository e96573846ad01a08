// How much of something each peer is using. One that uses none takes no room.

export class Shares<Key> {
  total = 0
  private readonly amounts = new Map<Key, number>()

  of(key: Key): number {
    return this.amounts.get(key) ?? 0
  }

  /** A negative amount gives some back. */
  add(key: Key, amount: number): void {
    const share = this.of(key) + amount
    this.total += amount
    if (share === 0) this.amounts.delete(key)
    else this.amounts.set(key, share)
  }
}
