// The record of the link with a neighbour.

import { z } from 'zod'
import type { LinkHistory } from '../../core/base/types.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { ControlError } from '../control/error.js'
import type { Operation } from '../control/operation.js'

const params = z.object({ guid: z.string(), within: z.number().optional() })

export type HistoryOperation = Operation<'history', z.infer<typeof params>, LinkHistory>

export function history(node: Tapestry): HistoryOperation {
  return {
    name: 'history',
    params,
    run({ guid, within }) {
      const record = node.linkHistory(guid, { within })
      // An empty record would not tell a mistyped GUID from an idle link.
      const isLinked = node.status().links.some((link) => link.guid === guid)
      if (isLinked || record.samples.length > 0) return record
      throw new ControlError(`this node has no link to ${guid}; "tapestry status" lists its links`)
    },
  }
}
