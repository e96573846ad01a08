// The experiments of `tapestry-sim`, in the order of its help.

import type { Experiment } from '../experiment.js'

export const EXPERIMENTS: readonly Experiment[] = [
  // Tapestry
  // RON and Delamare
  // Jannotti
  // STAMP
  // Our own
]
