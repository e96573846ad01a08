// The core's clock, on the simulator's time.

import { Clock } from '../../src/core/base/clock.js'
import type { Host } from '../../src/core/base/host.js'
import { Scheduler } from '../engine/scheduler.js'

export function virtualClock() {
  const scheduler = new Scheduler()
  const clock: Clock = new Clock({
    now: () => scheduler.now,
    random: () => 0.5,
    wakeAt: (time) => scheduler.at(time, () => clock.run()),
  } as Host)
  return { clock, scheduler, run: (ms: number) => scheduler.run(ms) }
}
