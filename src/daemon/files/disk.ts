// Reads the files that a node publishes, and notices when one changes under a read.

import { type BigIntStats, constants } from 'node:fs'
import { type FileHandle, open } from 'node:fs/promises'
import { ContentHash } from './content-hash.js'
import type { FileRecord } from './objects-file.js'

const HASH_READ_BYTES = 1024 * 1024

export interface Hashing {
  signal: AbortSignal
  progress?(bytes: number, size: number): Promise<void>
}

/** A program can put back the time of modification, but not the time of change. */
export function stampOf({ size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `${size}:${mtimeNs}:${ctimeNs}`
}

export function hashFile(path: string, { signal, progress }: Hashing): Promise<FileRecord> {
  return withFile(path, async (file) => {
    const stats = await file.stat({ bigint: true })
    if (stats.isDirectory()) throw new Error('it is a folder')
    if (!stats.isFile()) throw new Error('it is not a regular file')
    const [size, stamp] = [Number(stats.size), stampOf(stats)]
    const hash = new ContentHash()
    const buffer = Buffer.allocUnsafe(Math.min(size + 1, HASH_READ_BYTES))
    let bytes = 0
    while (bytes <= size) {
      signal.throwIfAborted()
      const { bytesRead } = await file.read(buffer, 0, buffer.length, bytes)
      if (bytesRead === 0) break
      hash.add(buffer.subarray(0, bytesRead))
      bytes += bytesRead
      await progress?.(bytes, size)
    }
    if (bytes !== size || !(await hasStamp(file, stamp))) {
      throw new Error('it changed while it was being read')
    }
    return { guid: hash.finish(), path, size, stamp }
  })
}

/** Stops short only at the file's end. Undefined if the file is not as it was recorded. */
export function readRange(
  { path, size, stamp }: FileRecord,
  offset: number,
  length: number,
): Promise<Uint8Array | undefined> {
  return withFile(path, async (file) => {
    const data = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - offset)))
    for (let filled = 0; filled < data.length; ) {
      const { bytesRead } = await file.read(data, filled, data.length - filled, offset + filled)
      if (bytesRead === 0) return undefined
      filled += bytesRead
    }
    // After the read, so that nothing written meanwhile gets out.
    return (await hasStamp(file, stamp)) ? data : undefined
  })
}

async function hasStamp(file: FileHandle, stamp: string): Promise<boolean> {
  return stampOf(await file.stat({ bigint: true })) === stamp
}

async function withFile<Result>(
  path: string,
  use: (file: FileHandle) => Promise<Result>,
): Promise<Result> {
  // Opening a named pipe would otherwise wait for a writer.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK)
  return use(file).finally(() => file.close())
}
