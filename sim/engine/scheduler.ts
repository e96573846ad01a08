// Virtual time: tasks run in order of their time, and of their scheduling when times are equal.

import { EventQueue } from './event-queue.js'

/** A run that does this much without time moving is in an endless loop. */
const MAX_TASKS_PER_INSTANT = 5_000_000

export const seconds = (count: number): number => count * 1000
export const minutes = (count: number): number => count * 60_000

export class Scheduler {
  now = 0
  /** How many events have run. */
  events = 0
  private readonly queue = new EventQueue()
  private immediate: Array<() => void> = []
  private tasksThisInstant = 0

  at(time: number, task: () => void): void {
    this.queue.push(Math.max(time, this.now), task)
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
      const time = this.queue.firstTime
      if (!(time <= end)) break
      if (time > this.now) this.tasksThisInstant = 0
      this.now = time
      this.events++
      this.execute(this.queue.pop())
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
}
