// The scheduler's heap. Its keys lie side by side, as a large overlay leaves nothing else in cache.

const CHILDREN = 4
const FIRST_CAPACITY = 256

export class EventQueue {
  private size = 0
  private pushed = 0
  /** For each place, a time and then the order of pushing, which breaks ties. */
  private keys = new Float64Array(2 * FIRST_CAPACITY)
  private readonly tasks: Array<() => void> = []

  get firstTime(): number {
    return this.size > 0 ? (this.keys[0] as number) : Infinity
  }

  push(time: number, task: () => void): void {
    if (2 * this.size === this.keys.length) this.enlarge()
    const { keys, tasks } = this
    tasks.push(task)
    let place = this.size++
    while (place > 0) {
      const parent = Math.floor((place - 1) / CHILDREN)
      if ((keys[2 * parent] as number) <= time) break
      this.move(parent, place)
      place = parent
    }
    keys[2 * place] = time
    keys[2 * place + 1] = this.pushed++
    tasks[place] = task
  }

  /** Takes out the first task. There must be one. */
  pop(): () => void {
    const task = this.tasks[0] as () => void
    const last = --this.size
    let place = 0
    for (let first = 1; first < last; first = CHILDREN * place + 1) {
      const end = Math.min(first + CHILDREN, last)
      let earliest = first
      for (let child = first + 1; child < end; child++) {
        if (this.precedes(child, earliest)) earliest = child
      }
      if (this.precedes(last, earliest)) break
      this.move(earliest, place)
      place = earliest
    }
    this.move(last, place)
    this.tasks.pop()
    return task
  }

  private precedes(a: number, b: number): boolean {
    const { keys } = this
    const time = keys[2 * a] as number
    const other = keys[2 * b] as number
    return time === other ? (keys[2 * a + 1] as number) < (keys[2 * b + 1] as number) : time < other
  }

  private move(from: number, to: number): void {
    const { keys, tasks } = this
    keys[2 * to] = keys[2 * from] as number
    keys[2 * to + 1] = keys[2 * from + 1] as number
    tasks[to] = tasks[from] as () => void
  }

  private enlarge(): void {
    const keys = new Float64Array(2 * this.keys.length)
    keys.set(this.keys)
    this.keys = keys
  }
}
