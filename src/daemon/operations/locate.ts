// Names the holders of an object as they are found.

import { z } from 'zod'
import type { Holder } from '../../api/types.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Operation } from '../control/operation.js'
import { holdersOrWhyNot } from '../files/holders.js'

const params = z.object({
  guid: z.string(),
  count: z.int().positive().optional(),
  timeout: z.number().optional(),
})

export type LocateOperation = Operation<'locate', z.infer<typeof params>, null, Holder>

export function locate(node: Tapestry): LocateOperation {
  return {
    name: 'locate',
    params,
    async run({ guid, count, timeout }, { signal, emit }) {
      let found = 0
      for await (const holder of holdersOrWhyNot(node, guid, { timeout, signal })) {
        await emit(holder)
        if (++found === count) break
      }
      return null
    },
  }
}
