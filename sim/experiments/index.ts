// The experiments of `tapestry-sim`, in the order of its help.

import type { Experiment } from '../experiment.js'
import { delamare } from './delamare.js'
import { jannottiDeployment } from './jannotti/deployment.js'
import { jannottiMisfires } from './jannotti/misfires.js'
import { jannottiPlacement } from './jannotti/placement.js'
import { jannottiPrimitives } from './jannotti/primitives.js'
import { jannottiState } from './jannotti/state.js'
import { jannottiTwoHop } from './jannotti/two-hop.js'
import { churn } from './own/churn.js'
import { cost } from './own/cost.js'
import { failover } from './own/failover.js'
import { ronGains } from './ron/gains.js'
import { ronHysteresis } from './ron/hysteresis.js'
import { ronOutages } from './ron/outages.js'
import { stampDeployment } from './stamp/deployment.js'
import { stampFailures } from './stamp/failures.js'
import { stampPhi } from './stamp/phi.js'
import { aliasing } from './tapestry/aliasing.js'
import { backupLatency } from './tapestry/backup-latency.js'
import { convergence } from './tapestry/convergence.js'
import { duplicateCost } from './tapestry/duplicate-cost.js'
import { reachability } from './tapestry/reachability.js'
import { scale } from './tapestry/scale.js'
import { stretch } from './tapestry/stretch.js'
import { tablesOnly } from './tapestry/tables-only.js'

export const EXPERIMENTS: readonly Experiment[] = [
  // Tapestry
  stretch,
  reachability,
  backupLatency,
  convergence,
  duplicateCost,
  aliasing,
  scale,
  tablesOnly,
  // RON and Delamare
  ronOutages,
  ronGains,
  ronHysteresis,
  delamare,
  // Jannotti
  jannottiDeployment,
  jannottiPlacement,
  jannottiPrimitives,
  jannottiTwoHop,
  jannottiState,
  jannottiMisfires,
  // STAMP
  stampPhi,
  stampFailures,
  stampDeployment,
  // Our own
  failover,
  churn,
  cost,
]
