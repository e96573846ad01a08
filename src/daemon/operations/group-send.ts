// Sends one message to a group.

import { z } from 'zod'
import type { Operation } from '../control/operation.js'
import type { Memberships } from '../groups/memberships.js'

const params = z.object({ name: z.string(), base64: z.string(), timeout: z.number().optional() })

export type GroupSendOperation = Operation<'group-send', z.infer<typeof params>, null, 'queued'>

export function groupSend(memberships: Memberships): GroupSendOperation {
  return {
    name: 'group-send',
    params,
    async run({ name, base64, timeout }, { signal, emit }) {
      await memberships.use(name, { timeout }, async (group) => {
        await group.send(Buffer.from(base64, 'base64'), { timeout, signal })
        // A flush takes as long as it makes progress, so the client must stop its clock.
        await emit('queued')
      })
      return null
    },
  }
}
