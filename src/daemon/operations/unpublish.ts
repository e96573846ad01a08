// Stops publishing a file, and leaves the file itself alone.

import { z } from 'zod'
import { type Guid, parseGuid } from '../../core/base/guid.js'
import type { Operation } from '../control/operation.js'
import type { Publications } from '../files/publications.js'

export type UnpublishOperation = Operation<'unpublish', { guid: Guid }, { path: string }>

export function unpublish(publications: Publications): UnpublishOperation {
  return {
    name: 'unpublish',
    params: z.object({ guid: z.string() }),
    run: async ({ guid }) => ({ path: (await publications.remove(parseGuid(guid))).path }),
  }
}
