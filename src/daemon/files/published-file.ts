// One file that is served in place, and whether it still has the content that was published.

import { stat } from 'node:fs/promises'
import { causeOf, errorCode } from '../../hosts/node/errors.js'
import { hashFile, readRange, stampOf } from './disk.js'
import type { FileRecord } from './objects-file.js'
import type { RangeReply } from './ranges.js'
import type { Semaphore } from './semaphore.js'

/** A `problem` continues a sentence that starts with the file's path. */
export type Condition =
  | { state: 'checking' | 'intact' }
  | { state: 'missing' | 'changed' | 'unreadable'; problem: string }

const CHANGED: Condition = { state: 'changed', problem: 'has changed since it was published' }

export interface FileKeeper {
  readonly signal: AbortSignal
  readonly reads: Semaphore
  readonly hashes: Semaphore
  conditionChanged(file: PublishedFile): void
  /** The content is the same, and the record has a new stamp. */
  restamped(): void
}

export class PublishedFile {
  /** Saves hashing a changed file again at every look. */
  private wrongStamp: string | undefined
  private hashing: Promise<void> | undefined

  constructor(
    private readonly keeper: FileKeeper,
    public record: FileRecord,
    public condition: Condition = { state: 'checking' },
  ) {}

  /** Costs one `stat`. If only a hash can tell, that is started and not waited for. */
  async check(): Promise<void> {
    try {
      const stats = await stat(this.record.path, { bigint: true })
      const stamp = stampOf(stats)
      const mayMatch = stats.isFile() && Number(stats.size) === this.record.size
      if (!mayMatch || stamp === this.wrongStamp) this.become(CHANGED)
      else if (stamp === this.record.stamp) this.become({ state: 'intact' })
      else this.hashing ??= this.hashAgain()
    } catch (error) {
      this.become(faultOf(error))
    }
  }

  async read(offset: number, length: number): Promise<RangeReply> {
    const attempt = () => this.keeper.reads.run(() => readRange(this.record, offset, length))
    let data = await attempt().catch(() => undefined)
    if (!data) {
      await this.check()
      await this.hashing
      if ('problem' in this.condition) return { refusal: this.condition.state }
      data = await attempt().catch((error) => void this.become(faultOf(error)))
    }
    if (data) return { size: this.record.size, data }
    return { refusal: 'problem' in this.condition ? this.condition.state : 'changed' }
  }

  private async hashAgain(): Promise<void> {
    const { hashes, signal } = this.keeper
    try {
      const found = await hashes.run(async () => {
        signal.throwIfAborted()
        return hashFile(this.record.path, { signal })
      })
      if (found.guid === this.record.guid) {
        this.record = found
        this.keeper.restamped()
        this.become({ state: 'intact' })
      } else {
        this.wrongStamp = found.stamp
        this.become(CHANGED)
      }
    } catch (error) {
      this.become(faultOf(error))
    } finally {
      this.hashing = undefined
    }
  }

  private become(condition: Condition): void {
    const isNews = condition.state !== this.condition.state
    this.condition = condition
    if (isNews) this.keeper.conditionChanged(this)
  }
}

function faultOf(error: unknown): Condition {
  const code = errorCode(error)
  if (code === 'ENOENT' || code === 'ENOTDIR') return { state: 'missing', problem: 'is missing' }
  return { state: 'unreadable', problem: `cannot be read: ${causeOf(error)}` }
}
