// Sends one message. With `wait` it goes as a request, whose reply confirms that it was taken.

import { z } from 'zod'
import type { Guid } from '../../core/base/guid.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Operation } from '../control/operation.js'
import { steeredDestination } from './destination.js'

const params = steeredDestination.extend({
  topic: z.string(),
  base64: z.string(),
  wait: z.boolean(),
  copies: z.number().optional(),
  expectedCopies: z.number().optional(),
  viaAliases: z.number().optional(),
})

export type SendOperation = Operation<'send', z.infer<typeof params>, { receivedBy: Guid | null }>

export function send(node: Tapestry): SendOperation {
  return {
    name: 'send',
    params,
    async run({ to, topic, base64, wait, ...options }, { signal }) {
      const data = Buffer.from(base64, 'base64')
      if (!wait) {
        await node.send(to, topic, data, { ...options, signal })
        return { receivedBy: null }
      }
      const reply = await node.request(to, topic, data, { ...options, signal })
      return { receivedBy: reply.from }
    },
  }
}
