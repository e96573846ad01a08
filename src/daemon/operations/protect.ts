// Protects the flow with a node for as long as the client stays, and tells it what happens.

import { z } from 'zod'
import type { FlowStatus, Interruption, ProtectionStatus } from '../../core/base/types.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Operation } from '../control/operation.js'
import { steadyNow } from '../steady-time.js'

/** For a client that has stopped reading. The oldest go, so it ends up with the present state. */
export const MAX_UNREAD_EVENTS = 1000

const params = z.object({
  guid: z.string(),
  maxInterruption: z.number(),
  timeout: z.number().optional(),
})

type News =
  | ({ type: 'state' } & FlowStatus)
  | ({ type: 'interruption' } & Omit<Interruption, 'age'>)
  | { type: 'missed'; count: number }

/** `at` is in milliseconds since 1970, on a clock that never steps. The first is a `state`. */
export type ProtectEvent = News & { at: number }
export type ProtectOperation = Operation<'protect', z.infer<typeof params>, null, ProtectEvent>

export function protect(node: Pick<Tapestry, 'protect'>): ProtectOperation {
  return {
    name: 'protect',
    params,
    async run({ guid, ...options }, { signal, emit }) {
      const protection = await node.protect(guid, { ...options, signal })
      const unread: ProtectEvent[] = []
      let missed = 0
      let wake = () => {}

      function tell(news: News): void {
        if (unread.push({ ...news, at: steadyNow() }) > MAX_UNREAD_EVENTS) {
          unread.shift()
          missed++
        }
        wake()
      }

      tell(stateOf(protection.status()))
      protection.addEventListener('change', ({ detail }) => tell(stateOf(detail)))
      protection.addEventListener('interruption', ({ detail: { direction, duration } }) => {
        tell({ type: 'interruption', direction, duration })
      })
      const onAbort = () => wake()
      signal.addEventListener('abort', onAbort)
      try {
        while (!signal.aborted) {
          const count = missed
          missed = 0
          // The state may have been among those that were missed.
          if (count > 0) unread.push({ ...stateOf(protection.status()), at: steadyNow() })
          const event = unread.shift()
          if (event && count > 0) await emit({ type: 'missed', count, at: event.at })
          if (event) await emit(event)
          else await new Promise<void>((resolve) => (wake = resolve))
        }
        return null
      } finally {
        signal.removeEventListener('abort', onAbort)
        await protection.close()
      }
    },
  }
}

/** Interruptions are events of their own. */
function stateOf({ interruptions, longestInterruption, ...flow }: ProtectionStatus): News {
  return { type: 'state', ...flow }
}
