// Gets a file from its holders, one after another, until the content hashes to its GUID.

import { NoSuchObjectError } from '../../core/base/errors.js'
import type { Guid } from '../../core/base/guid.js'
import { causeOf } from '../../hosts/node/errors.js'
import { ControlError } from '../control/error.js'
import { ContentHash } from './content-hash.js'
import { orOtherHolder, STALL_MS } from './holder-failover.js'
import { holdersOrWhyNot } from './holders.js'
import { Source, SourceError, type Wanted } from './source.js'

/** Trying a claim of this size costs less than asking the other holders about it. */
const SMALL_BYTES = 1024 * 1024
const HOLDERS_PER_SEARCH = 16
/** Whatever the holders do, a download ends. */
const MAX_FAILURES = 64
const FAILURES_NAMED = 4

export interface Failure {
  holder: Guid
  cause: string
}

export interface Start {
  holder: Guid
  size: number
  /** 0 takes back all that came before. */
  offset: number
  /** Those that have failed since the last start. */
  failures: Failure[]
}

export interface Sink {
  /** How many bytes it can take. */
  readonly room: number
  start(start: Start): Promise<void>
  write(data: Uint8Array): Promise<void>
}

export interface Downloaded {
  size: number
  /** The holders whose bytes make up the file. */
  from: Guid[]
}

/** What the sink holds. */
interface Draft {
  readonly size: number
  readonly hash: ContentHash
  readonly from: Set<Guid>
  bytes: number
}

export class Download {
  private readonly failures: Failure[] = []
  private readonly givenUp = new Set<Guid>()
  /** A stall costs a holder its turn only once, or slow ones would pass the file round for ever. */
  private readonly stalled = new Set<Guid>()
  private candidates: Source[] = []
  private reported = 0
  private draft: Draft | undefined

  constructor(
    private readonly wanted: Wanted,
    private readonly sink: Sink,
  ) {}

  async run(): Promise<Downloaded> {
    while (this.failures.length < MAX_FAILURES) {
      const source = this.candidates.shift()
      if (source) {
        const downloaded = await this.drawOn(source).catch((error) => this.fail(source, error))
        if (downloaded) return downloaded
      } else {
        const found = await this.search()
        if (!found) break
        this.candidates = found
      }
    }
    throw this.verdict()
  }

  /**
   * The smallest claim comes first, and then the nearest. So a false size costs no more than the
   * file itself while an honest holder is left. Undefined if there is nobody new to ask.
   */
  private async search(): Promise<Source[] | undefined> {
    const { node, guid, timeout, signal } = this.wanted
    const asked: Array<Promise<Source | undefined>> = []
    // Once one holder has answered, a silent one must not hold the download up.
    const enough = new AbortController()
    const options = { timeout, signal: AbortSignal.any([signal, enough.signal]) }
    let patience: NodeJS.Timeout | undefined
    try {
      for await (const { guid: holder } of holdersOrWhyNot(node, guid, options)) {
        if (this.givenUp.has(holder)) continue
        patience ??= setTimeout(() => enough.abort(), STALL_MS)
        patience.refresh()
        asked.push(this.open(holder))
        const [first] = asked
        if (asked.length === 1 && ((await first)?.size ?? Infinity) <= SMALL_BYTES) break
        if (asked.length === HOLDERS_PER_SEARCH) break
      }
    } catch (error) {
      if (asked.length === 0 && this.failures.length === 0) throw error
    } finally {
      clearTimeout(patience)
    }
    const sources = (await Promise.all(asked)).filter((source) => source !== undefined)
    signal.throwIfAborted()
    return asked.length === 0 ? undefined : sources.sort((a, b) => a.size - b.size)
  }

  private async open(holder: Guid): Promise<Source | undefined> {
    try {
      const source = await Source.open(this.wanted, holder)
      const { room } = this.sink
      if (source.size <= room) return source
      throw new SourceError(`its file has ${source.size} bytes, and the disk has room for ${room}`)
    } catch (error) {
      this.givenUp.add(holder)
      this.failures.push({ holder, cause: causeOf(error) })
      return undefined
    }
  }

  private async drawOn(source: Source): Promise<Downloaded> {
    const { holder, size } = source
    if (this.draft?.size !== size) {
      this.draft = { size, hash: new ContentHash(), from: new Set(), bytes: 0 }
    }
    const { draft } = this
    const failures = this.failures.slice(this.reported)
    this.reported = this.failures.length
    await this.sink.start({ holder, size, offset: draft.bytes, failures })

    this.givenUp.add(holder)
    for await (const data of this.read(source, draft.bytes)) {
      // One that was getting somewhere may only have restarted, and is asked again in the end.
      this.givenUp.delete(holder)
      draft.from.add(holder)
      draft.hash.add(data)
      draft.bytes += data.length
      await this.sink.write(data)
    }
    draft.from.add(holder)
    if (draft.hash.finish() === this.wanted.guid) return { size, from: [...draft.from] }

    this.draft = undefined
    // The wrong bytes may be an earlier holder's, so this one gets a try on its own.
    if (draft.from.size > 1) return this.drawOn(source)
    this.givenUp.add(holder)
    throw new SourceError('what it sent does not hash to the GUID')
  }

  /** Leaves a holder that has stalled as soon as another is known to be there. */
  private async *read(source: Source, offset: number): AsyncGenerator<Uint8Array> {
    const { holder } = source
    const done = new AbortController()
    const pieces = source.read(offset, done.signal)
    const mayUse = (other: Guid) => !this.givenUp.has(other)
    try {
      for (;;) {
        const piece = pieces.next()
        const next = await (this.stalled.has(holder)
          ? piece
          : orOtherHolder(piece, this.wanted, source, mayUse))
        if (next instanceof Source) {
          this.stalled.add(holder)
          this.givenUp.delete(holder)
          this.candidates = [next, ...this.candidates.filter((each) => each.holder !== next.holder)]
          throw new SourceError(`it sent nothing for ${STALL_MS} ms`)
        }
        if (next.done) return
        yield next.value
      }
    } finally {
      done.abort()
    }
  }

  private fail({ holder }: Source, error: unknown): undefined {
    if (!(error instanceof SourceError)) throw error
    this.failures.push({ holder, cause: error.message })
  }

  private verdict(): Error {
    const { guid } = this.wanted
    if (this.failures.length === 0) return new NoSuchObjectError(guid)
    const last = new Map(this.failures.map(({ holder, cause }) => [holder, cause]))
    const causes = [...last].map(([holder, cause]) => `from ${holder} (${cause})`)
    const rest = causes.splice(FAILURES_NAMED).length
    if (rest > 0) causes.push(`from ${rest} more`)
    return new ControlError(`cannot get ${guid} ${causes.join(', or ')}`)
  }
}
