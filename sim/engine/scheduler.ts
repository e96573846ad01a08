// Virtual time: tasks run in order of their time, and of their scheduling when times are equal.

/** A run that does this much without time moving is in an endless loop. */
const MAX_TASKS_PER_INSTANT = 5_000_000

interface Event {
  readonly time: number
  readonly order: number
  readonly task: () => void
}

export const seconds = (count: number): number => count * 1000
export const minutes = (count: number): number => count * 60_000

export class Scheduler {
  now = 0
  /** How many events have run. */
  events = 0
  private readonly heap: Event[] = []
  private immediate: Array<() => void> = []
  private order = 0
  private tasksThisInstant = 0

  at(time: number, task: () => void): void {
    const { heap } = this
    const event = { time: Math.max(time, this.now), order: this.order++, task }
    let position = heap.length
    while (position > 0) {
      const above = heap[(position - 1) >> 1] as Event
      if (!precedes(event, above)) break
      heap[position] = above
      position = (position - 1) >> 1
    }
    heap[position] = event
  }

  after(delayMs: number, task: () => void): void {
    this.at(this.now + delayMs, task)
  }

  /** Runs before any other event. */
  soon(task: () => void): void {
    this.immediate.push(task)
  }

  /** Says whether it stopped early because `isDone`. */
  run(durationMs: number, isDone?: () => boolean): boolean {
    const end = this.now + durationMs
    for (;;) {
      this.runImmediate()
      if (isDone?.()) return true
      if (!((this.heap[0]?.time ?? Infinity) <= end)) break
      const { time, task } = this.pop()
      if (time > this.now) this.tasksThisInstant = 0
      this.now = time
      this.events++
      this.execute(task)
    }
    this.now = end
    return false
  }

  private runImmediate(): void {
    while (this.immediate.length > 0) {
      const tasks = this.immediate
      this.immediate = []
      for (const task of tasks) this.execute(task)
    }
  }

  private execute(task: () => void): void {
    if (++this.tasksThisInstant > MAX_TASKS_PER_INSTANT) {
      throw new Error(`an endless loop at ${this.now} ms`)
    }
    task()
  }

  private pop(): Event {
    const { heap } = this
    const first = heap[0] as Event
    const last = heap.pop() as Event
    if (heap.length === 0) return first
    let position = 0
    for (let below = 1; below < heap.length; below = 2 * position + 1) {
      if (below + 1 < heap.length && precedes(heap[below + 1] as Event, heap[below] as Event))
        below++
      if (!precedes(heap[below] as Event, last)) break
      heap[position] = heap[below] as Event
      position = below
    }
    heap[position] = last
    return first
  }
}

function precedes(a: Event, b: Event): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order)
}
