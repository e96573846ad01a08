// A benchmark case: one story on a fresh lab, and the figures that it yields.

import type { Lab } from '../../lab/harness/lab.js'

export interface Figure {
  name: string
  value: number
  /** The most that is promised. Without it, the figure is only reported. */
  limit?: number
}

export interface Case {
  name: string
  trials: number
  run(lab: Lab): Promise<Figure[]>
}
