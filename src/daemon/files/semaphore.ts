// Runs a bounded number of tasks at once, and the rest in the order that they came.

import { Fifo } from '../../core/base/fifo.js'

export class Semaphore {
  private readonly waiting = new Fifo<() => void>()

  constructor(private free: number) {}

  async run<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.free > 0) this.free--
    else await new Promise<void>((resolve) => this.waiting.push(resolve))
    try {
      return await task()
    } finally {
      const next = this.waiting.shift()
      if (next) next()
      else this.free++
    }
  }
}
