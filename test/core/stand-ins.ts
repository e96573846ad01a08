// A core's context on a clock that the test moves, for parts that need no network.

import { ModelCrypto } from '../../sim/engine/model-crypto.js'
import { Random } from '../../sim/engine/random.js'
import { Clock } from '../../src/core/base/clock.js'
import type { Context } from '../../src/core/base/context.js'
import { Counters } from '../../src/core/base/counters.js'
import type { Host } from '../../src/core/base/host.js'

/** For fast-check: every run tries the same cases. */
export const REPEATABLE = { seed: 1, numRuns: 200 }

export interface Bench extends Context {
  /** Time passes, and each timer fires when it is due. */
  run(durationMs: number): void
  /** Time passes while the node is not run. */
  stall(durationMs: number): void
}

export function bench(seed = 1): Bench {
  const random = new Random(seed)
  let now = 0
  let wakeAt = Infinity
  const host = {
    now: () => now,
    random: () => random.next(),
    wakeAt(time: number) {
      wakeAt = time
    },
    crypto: new ModelCrypto(random.bytes(32), random),
  } as Partial<Host> as Host
  const clock = new Clock(host)
  return {
    self: '0'.repeat(40),
    incarnation: 1,
    host,
    clock,
    counters: new Counters(),
    admits: () => true,
    run(durationMs) {
      const end = now + durationMs
      while (wakeAt <= end) {
        now = Math.max(now, wakeAt)
        wakeAt = Infinity
        clock.run()
      }
      now = end
    },
    stall(durationMs) {
      now += durationMs
    },
  }
}
