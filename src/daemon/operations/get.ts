// Streams a file to the client, which writes it. Only the result says that the bytes were right.

import { z } from 'zod'
import { parseGuid } from '../../core/base/guid.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Operation } from '../control/operation.js'
import { Download, type Downloaded, type Sink, type Start } from '../files/download.js'

const params = z.object({
  guid: z.string(),
  /** How many bytes the client can store. */
  room: z.int().nonnegative(),
  timeout: z.int().positive(),
})

export type GetEvent =
  { type: 'searching' } | ({ type: 'start' } & Start) | { type: 'data'; base64: string }

export type GetOperation = Operation<'get', z.infer<typeof params>, Downloaded, GetEvent>

export function get(node: Tapestry): GetOperation {
  return {
    name: 'get',
    params,
    async run({ guid, room, timeout }, { signal, emit }) {
      const wanted = { node, guid: parseGuid(guid), timeout, signal }
      const sink: Sink = {
        room,
        start: (start) => emit({ type: 'start', ...start }),
        write: (data) => emit({ type: 'data', base64: Buffer.from(data).toString('base64') }),
      }
      // Several silent holders take longer than the client waits for a first answer.
      await emit({ type: 'searching' })
      return new Download(wanted, sink).run()
    },
  }
}
