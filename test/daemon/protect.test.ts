import { expect, test } from 'vitest'
import type { Protection } from '../../src/api/types.js'
import {
  MAX_UNREAD_EVENTS,
  type ProtectEvent,
  protect,
} from '../../src/daemon/operations/protect.js'

test('a client that falls behind is told what it missed, and then the present state', async () => {
  let state = 'single'
  const protection = Object.assign(new EventTarget(), {
    status: () => ({ state }),
    close: async () => {
      state = 'closed'
    },
  })
  const gone = new AbortController()
  const events: ProtectEvent[] = []

  async function emit(event: ProtectEvent): Promise<void> {
    if (events.push(event) > 1) {
      if (event.type === 'state') gone.abort()
      return
    }
    state = 'at-risk'
    protection.dispatchEvent(new CustomEvent('change', { detail: { state } }))
    for (let duration = 0; duration < MAX_UNREAD_EVENTS + 4; duration++) {
      protection.dispatchEvent(new CustomEvent('interruption', { detail: { duration } }))
    }
  }

  const operation = protect({ protect: async () => protection as unknown as Protection })
  await operation.run({ guid: 'bob', maxInterruption: 50 }, { signal: gone.signal, emit })

  expect(events.slice(1, 3)).toMatchObject([{ type: 'missed', count: 5 }, { duration: 4 }])
  expect(events.slice(2 + MAX_UNREAD_EVENTS)).toMatchObject([{ state: 'at-risk' }])
  expect(state).toBe('closed')
})
