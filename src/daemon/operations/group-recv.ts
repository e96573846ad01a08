// Passes a group's messages to a client, until it has had `count` of them or goes away.

import { z } from 'zod'
import type { Guid } from '../../core/base/guid.js'
import type { Operation } from '../control/operation.js'
import { type Arrival, Backlog, type Gap } from '../groups/backlog.js'
import type { Memberships } from '../groups/memberships.js'

const params = z.object({
  name: z.string(),
  count: z.int().positive().optional(),
  timeout: z.number().optional(),
})

export type GroupEvent =
  { type: 'ready'; guid: Guid } | (Omit<Arrival, 'data'> & { base64: string }) | Gap

export type GroupRecvOperation = Operation<'group-recv', z.infer<typeof params>, null, GroupEvent>

export function groupRecv(guid: Guid, memberships: Memberships): GroupRecvOperation {
  return {
    name: 'group-recv',
    params,
    async run({ name, count = Infinity, timeout }, { signal, emit }) {
      const reader = new Backlog()
      signal.addEventListener('abort', () => reader.end(), { once: true })
      await memberships.use(name, { timeout, reader }, async () => {
        await emit({ type: 'ready', guid })
        for (let remaining = count; remaining > 0; ) {
          const item = await reader.next()
          if (!item) return
          if (item.type === 'message') remaining--
          await emit(item.type === 'gap' ? item : encoded(item))
        }
      })
      return null
    },
  }
}

function encoded({ data, ...arrival }: Arrival): GroupEvent {
  return { ...arrival, base64: Buffer.from(data).toString('base64') }
}
