// Handles a topic for a client, until it has had `count` messages or goes away.

import { z } from 'zod'
import type { Guid } from '../../core/base/guid.js'
import type { Address, Message } from '../../core/base/types.js'
import { causeOf } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { ControlError } from '../control/error.js'
import type { Operation } from '../control/operation.js'
import { steadyNow } from '../steady-time.js'

const params = z.object({ topic: z.string(), count: z.int().positive().optional() })

export interface Received {
  type: 'message'
  from: Guid
  to: Address
  /** Milliseconds since 1970, on a clock that never steps. */
  receivedAt: number
  base64: string
}

export type RecvEvent = { type: 'ready'; guid: Guid } | Received
export type RecvOperation = Operation<'recv', z.infer<typeof params>, null, RecvEvent>

export function recv(node: Tapestry): RecvOperation {
  return {
    name: 'recv',
    params,
    async run({ topic, count = Infinity }, { signal, emit }) {
      let remaining = count
      let finish: () => void
      const finished = new Promise<void>((resolve) => {
        finish = resolve
        signal.addEventListener('abort', finish, { once: true })
      })

      // Waiting for `emit` passes a slow client's back-pressure on to the node.
      async function pass(message: Message): Promise<void> {
        const last = --remaining === 0
        // No sender may be told that a message beyond the last was taken.
        if (last) removeHandler()
        await emit(received(message)).finally(() => last && finish())
      }

      const removeHandler = claimTopic(node, topic, pass)
      try {
        await emit({ type: 'ready', guid: node.guid })
        await finished
        return null
      } finally {
        if (remaining > 0) removeHandler()
      }
    },
  }
}

function claimTopic(
  node: Tapestry,
  topic: string,
  handler: (message: Message) => Promise<void>,
): () => void {
  try {
    return node.handle(topic, handler)
  } catch (error) {
    throw new ControlError(`cannot receive: ${causeOf(error)}`)
  }
}

function received({ from, to, data }: Message): Received {
  const receivedAt = steadyNow()
  return { type: 'message', from, to, receivedAt, base64: Buffer.from(data).toString('base64') }
}
