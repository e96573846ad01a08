// objects.json: the files that the daemon publishes. Only the user could make the list again, so
// one that cannot be read stops the daemon, and is never written over.

import { isAbsolute, resolve } from 'node:path'
import writeFileAtomic from 'write-file-atomic'
import { z } from 'zod'
import type { Guid } from '../../core/base/guid.js'
import { MAX_OBJECTS } from '../../core/base/limits.js'
import { causeOf, StateFolderError } from '../../hosts/node/errors.js'
import { syncFolder } from '../../hosts/node/state/sync-folder.js'
import {
  type FileFormat,
  PRIVATE_FILE_MODE,
  readVersioned,
  serialise,
} from '../../hosts/node/state/versioned-file.js'

/** Room for the most objects, with paths of over 2,000 bytes. */
const MAX_BYTES = 256 * 1024 * 1024

export interface FileRecord {
  guid: Guid
  path: string
  size: number
  /** While the file has this stamp, it need not be hashed again. */
  stamp: string
}

const record = z.object({
  guid: z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^[0-9a-f]{40}$/),
  path: z.string().refine(isAbsolute),
  size: z.int().nonnegative(),
  stamp: z.string(),
})

const FORMAT: FileFormat<{ files: FileRecord[] }> = {
  version: 1,
  maxBytes: MAX_BYTES,
  content: z.object({ files: z.array(record).max(MAX_OBJECTS) }),
}

export interface ObjectsFile {
  /** What the file held when it was opened. */
  readonly records: readonly FileRecord[]
  /** One call at a time. */
  save(records: FileRecord[]): Promise<void>
}

/** The caller must hold the folder's lock. */
export async function openObjectsFile(folder: string): Promise<ObjectsFile> {
  const dir = resolve(folder)
  const path = resolve(dir, 'objects.json')
  const reading = await readVersioned(path, FORMAT)
  if ('problem' in reading) {
    const advice = reading.state === 'damaged' ? '; mend it, or remove it to publish nothing' : ''
    throw new StateFolderError(`${path} ${reading.problem}${advice}`)
  }
  return {
    records: reading.state === 'read' ? reading.content.files : [],
    async save(files) {
      try {
        const bytes = Buffer.from(serialise(FORMAT, { files }))
        if (bytes.length > MAX_BYTES) throw new Error(`it would be over ${MAX_BYTES} bytes`)
        await writeFileAtomic(path, bytes, { mode: PRIVATE_FILE_MODE })
        await syncFolder(dir)
      } catch (error) {
        throw new StateFolderError(`cannot write ${path}: ${causeOf(error)}`)
      }
    },
  }
}
