// The experiments of `tapestry-sim`, in the order of its help.

import type { Experiment } from '../experiment.js'
import { stampDeployment } from './stamp/deployment.js'
import { stampFailures } from './stamp/failures.js'
import { stampPhi } from './stamp/phi.js'

export const EXPERIMENTS: readonly Experiment[] = [
  // Tapestry
  // RON and Delamare
  // Jannotti
  // STAMP
  stampPhi,
  stampFailures,
  stampDeployment,
  // Our own
]
