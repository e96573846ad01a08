// Hashes a file, and publishes it under that GUID.

import { isAbsolute } from 'node:path'
import { z } from 'zod'
import type { Guid } from '../../core/base/guid.js'
import { causeOf } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { ControlError } from '../control/error.js'
import type { Operation } from '../control/operation.js'
import { hashFile } from '../files/disk.js'
import type { Publications } from '../files/publications.js'

const params = z.object({
  path: z.string().refine(isAbsolute, 'it must be absolute'),
  timeout: z.int().positive().optional(),
})

export interface Published {
  guid: Guid
  path: string
  size: number
  /** What the same path was published as before. */
  replaced: Guid[]
  joined: boolean
}

export type PublishOperation = Operation<
  'publish',
  z.infer<typeof params>,
  Published,
  { bytes: number; size: number }
>

export function publish(node: Tapestry, publications: Publications): PublishOperation {
  return {
    name: 'publish',
    params,
    async run({ path, timeout }, { signal, emit }) {
      const progress = (bytes: number, size: number) => emit({ bytes, size })
      const record = await hashFile(path, { signal, progress }).catch((error) => {
        throw new ControlError(`cannot publish ${path}: ${causeOf(error)}`)
      })
      const replaced = await publications.add(record, timeout)
      return { guid: record.guid, path, size: record.size, replaced, joined: node.status().joined }
    },
  }
}
