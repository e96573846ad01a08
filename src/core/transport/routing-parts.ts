// The parts of a node up to its routing, as the layers above are given them.

import type { Context } from '../base/context.js'
import type { Links } from '../link/links.js'
import type { Egress } from '../routing/egress.js'
import type { Policies } from '../routing/policies.js'
import type { Queries } from '../routing/queries.js'
import type { Router } from '../routing/router.js'
import type { Table } from '../routing/table.js'

export interface RoutingParts {
  readonly context: Context
  readonly links: Links
  readonly table: Table
  readonly policies: Policies
  readonly router: Router
  readonly queries: Queries
  readonly egress: Egress
}
