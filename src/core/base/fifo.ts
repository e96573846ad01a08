// A queue whose `shift` takes constant time however long it is, unlike an array's.

export class Fifo<T> {
  private items: Array<T | undefined> = []
  private head = 0

  get size(): number {
    return this.items.length - this.head
  }

  push(item: T): void {
    this.items.push(item)
  }

  peek(): T | undefined {
    return this.items[this.head]
  }

  shift(): T | undefined {
    if (this.size === 0) return undefined
    const item = this.items[this.head]
    this.items[this.head++] = undefined
    if (this.head * 2 >= this.items.length && (this.head > 64 || this.size === 0)) {
      this.items = this.items.slice(this.head)
      this.head = 0
    }
    return item
  }

  drain(): T[] {
    const items = this.items.slice(this.head) as T[]
    this.items = []
    this.head = 0
    return items
  }
}
