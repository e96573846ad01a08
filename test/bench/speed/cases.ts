// The cases of `npm run bench:speed`.

import { idleCase } from './idle.js'
import { importCase } from './import-time.js'
import { messageCases } from './messages.js'
import { releaseCases } from './release.js'
import { scaleCases } from './scale.js'
import { tunnelCases } from './tunnels.js'

export const CASES = [
  ...messageCases,
  ...scaleCases,
  idleCase,
  importCase,
  ...tunnelCases,
  ...releaseCases,
]
