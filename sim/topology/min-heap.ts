// A binary heap of numbered items, for Dijkstra's algorithm.

export class MinHeap {
  size = 0
  private readonly items: Int32Array
  private readonly costs: Float64Array

  constructor(capacity: number) {
    this.items = new Int32Array(capacity)
    this.costs = new Float64Array(capacity)
  }

  push(item: number, cost: number): void {
    let place = this.size++
    while (place > 0) {
      const parent = (place - 1) >> 1
      if (this.costAt(parent) <= cost) break
      this.move(parent, place)
      place = parent
    }
    this.items[place] = item
    this.costs[place] = cost
  }

  /** Takes out the cheapest item. */
  pop(): number {
    const cheapest = this.items[0] as number
    const last = --this.size
    let place = 0
    for (let child = 1; child < last; child = 2 * place + 1) {
      if (child + 1 < last && this.costAt(child + 1) < this.costAt(child)) child++
      if (this.costAt(last) <= this.costAt(child)) break
      this.move(child, place)
      place = child
    }
    this.move(last, place)
    return cheapest
  }

  private costAt(place: number): number {
    return this.costs[place] as number
  }

  private move(from: number, to: number): void {
    this.items[to] = this.items[from] as number
    this.costs[to] = this.costAt(from)
  }
}
