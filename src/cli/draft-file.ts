// Holds bytes that are not yet known to be right, where nobody can take them for the real file.

import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { causeOf } from '../hosts/node/errors.js'
import { syncFolder } from '../hosts/node/state/sync-folder.js'
import { clearAbandonedDrafts, newDraftName } from './draft-names.js'
import { printRaw } from './output.js'

export const STANDARD_OUTPUT = '-'

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const
const COPY_BYTES = 1024 * 1024

/** A pipe or a device is copied to, as a rename would put a file in its place. */
type Delivery = { by: 'rename'; path: string; mode?: number } | { by: 'copy' }

/** Its calls are synchronous where they can be, so that a signal never finds one half done. */
export class DraftFile {
  private readonly delivery: Delivery
  private readonly path: string
  private readonly fd: number
  /** What a failure is blamed on. */
  private readonly place: string

  constructor(private readonly target: string) {
    const delivery = writing(target, () => deliveryTo(target))
    const isBeside = delivery.by === 'rename'
    const folder = isBeside ? dirname(delivery.path) : tmpdir()
    const mode = isBeside ? (delivery.mode ?? 0o666) : 0o600
    this.delivery = delivery
    this.place = isBeside ? target : `a temporary file in ${folder}`
    this.path = join(folder, newDraftName())
    clearAbandonedDrafts(folder)
    for (const signal of SIGNALS) process.on(signal, this.onSignal)
    this.fd = writing(this.place, () => fs.openSync(this.path, 'ax+', mode))
    // With no name, it goes with the process however that ends.
    if (!isBeside) fs.rmSync(this.path)
  }

  /** Free bytes on its disk. Some file systems do not say. */
  room(): number {
    try {
      const { blocks, bavail, bsize } = fs.statfsSync(dirname(this.path))
      return Math.min(blocks > 0 ? bavail * bsize : Infinity, Number.MAX_SAFE_INTEGER)
    } catch {
      return Number.MAX_SAFE_INTEGER
    }
  }

  append(data: Uint8Array): void {
    writing(this.place, () => fs.writeFileSync(this.fd, data))
  }

  empty(): void {
    writing(this.place, () => fs.ftruncateSync(this.fd))
  }

  async deliver(): Promise<void> {
    const { delivery, target } = this
    if (delivery.by === 'rename') {
      writing(target, () => {
        fs.fsyncSync(this.fd)
        fs.renameSync(this.path, delivery.path)
      })
      // The file is whole and in place, also where a folder cannot be opened or synced.
      await syncFolder(dirname(delivery.path)).catch(() => {})
    } else if (target === STANDARD_OUTPUT) {
      for (const piece of this.pieces()) await printRaw(piece)
    } else {
      await pipeline(this.pieces(), fs.createWriteStream(target)).catch((error) => {
        throw writeError(target, error)
      })
    }
  }

  /** Also after a delivery, when there is nothing left to remove. */
  discard(): void {
    fs.closeSync(this.fd)
    fs.rmSync(this.path, { force: true })
    for (const signal of SIGNALS) process.off(signal, this.onSignal)
  }

  private *pieces(): Generator<Uint8Array> {
    for (let offset = 0; ; ) {
      const buffer = Buffer.allocUnsafe(COPY_BYTES)
      const bytes = fs.readSync(this.fd, buffer, 0, COPY_BYTES, offset)
      if (bytes === 0) return
      offset += bytes
      yield buffer.subarray(0, bytes)
    }
  }

  /** Dying of the signal itself tells a shell to stop its script too. */
  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.discard()
    process.kill(process.pid, signal)
  }
}

function deliveryTo(target: string): Delivery {
  if (target === STANDARD_OUTPUT) return { by: 'copy' }
  const stats = fs.statSync(target, { throwIfNoEntry: false })
  if (stats?.isDirectory() || target.endsWith('/')) throw new Error('it names a folder')
  if (!stats) return { by: 'rename', path: target }
  if (!stats.isFile()) return { by: 'copy' }
  // A link stays a link, and a private file stays private.
  return { by: 'rename', path: fs.realpathSync.native(target), mode: stats.mode & 0o777 }
}

function writing<Result>(place: string, action: () => Result): Result {
  try {
    return action()
  } catch (error) {
    throw writeError(place, error)
  }
}

function writeError(place: string, error: unknown): Error {
  return new Error(`cannot write ${place}: ${causeOf(error)}`)
}
