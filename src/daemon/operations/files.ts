// Lists the published files, in batches, as all of them would not fit in one line.

import { z } from 'zod'
import type { Operation } from '../control/operation.js'
import type { FileStatus, Publications } from '../files/publications.js'

/** It fits even if every path is as long as can be, and all escapes. */
const BATCH = 64

export type FilesOperation = Operation<'files', object, null, FileStatus[]>

export function files(publications: Publications): FilesOperation {
  return {
    name: 'files',
    params: z.object({}),
    async run(_, { emit }) {
      const batch: FileStatus[] = []
      for (const file of publications.list()) {
        if (batch.push(file) === BATCH) await emit(batch.splice(0))
      }
      await emit(batch)
      return null
    },
  }
}
