// The files that a daemon publishes: saved in its folder, served, and offered while intact.

import { setTimeout as sleep } from 'node:timers/promises'
import { LimitError } from '../../core/base/errors.js'
import type { Guid } from '../../core/base/guid.js'
import { MAX_OBJECTS } from '../../core/base/limits.js'
import { causeOf, type Warn } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { ControlError } from '../control/error.js'
import type { FileRecord, ObjectsFile } from './objects-file.js'
import { Offers } from './offers.js'
import { type FileKeeper, PublishedFile } from './published-file.js'
import { FILE_TOPIC } from './ranges.js'
import { Semaphore } from './semaphore.js'
import { FileServer } from './server.js'

/** The pause between looks at every file. It grows with their number, to keep the cost flat. */
const SWEEP = { pauseMs: 5_000, perFileMs: 1 }
/** A request holds no buffer until its turn. */
const READS_AT_ONCE = 16
const HASHES_AT_ONCE = 2

export interface FileStatus {
  guid: Guid
  path: string
  size: number
  state: 'checking' | 'publishing' | 'published' | 'missing' | 'changed' | 'unreadable'
  /** Continues a sentence that starts with the path. */
  problem: string | null
}

export class Publications {
  private readonly files = new Map<Guid, PublishedFile>()
  private readonly offers: Offers
  private readonly keeper: FileKeeper
  private readonly stopping = new AbortController()
  /** Each change is saved before the next begins, and counts only once it is saved. */
  private readonly changes = new Semaphore(1)
  private hasNewStamps = false

  constructor(
    node: Pick<Tapestry, 'handle' | 'accept' | 'publish' | 'unpublish'>,
    private readonly saved: ObjectsFile,
    private readonly warn: Warn,
    private readonly sweepPauseMs = SWEEP.pauseMs,
  ) {
    const { signal } = this.stopping
    this.offers = new Offers(node, (message) => signal.aborted || warn(message))
    this.keeper = {
      signal,
      reads: new Semaphore(READS_AT_ONCE),
      hashes: new Semaphore(HASHES_AT_ONCE),
      conditionChanged: (file) => this.follow(file),
      restamped: () => {
        this.hasNewStamps = true
      },
    }
    for (const record of saved.records) {
      this.files.set(record.guid, new PublishedFile(this.keeper, record))
    }
    const server = new FileServer(this.files)
    node.handle(FILE_TOPIC, ({ data }) => server.answer(data))
    node.accept(FILE_TOPIC, (stream) => server.pour(stream))
    void this.sweepUntilStopped()
  }

  /** Returns the GUIDs that the same path had before, which are published no longer. */
  async add(record: FileRecord, timeout?: number): Promise<Guid[]> {
    const { guid, path } = record
    const { replaced, outcome } = await this.changes.run(async () => {
      const others = this.records().filter((other) => other.guid !== guid)
      const kept = others.filter((other) => other.path !== path)
      if (kept.length >= MAX_OBJECTS) {
        throw new LimitError(`a node may publish at most ${MAX_OBJECTS} objects`)
      }
      await this.save([...kept, record])
      const replaced = others.filter((other) => other.path === path).map((other) => other.guid)
      for (const old of replaced) this.forget(old)
      this.files.set(guid, new PublishedFile(this.keeper, record, { state: 'intact' }))
      return { replaced, outcome: this.offers.make(guid, timeout) }
    })
    const failure = await outcome
    if (failure === undefined) return replaced
    throw new ControlError(`${path} is not published yet: ${failure}; the node keeps trying`)
  }

  remove(guid: Guid): Promise<FileRecord> {
    return this.changes.run(async () => {
      const file = this.files.get(guid)
      if (!file) throw new ControlError(`this node has not published ${guid}`)
      await this.save(this.records().filter((other) => other.guid !== guid))
      this.forget(guid)
      return file.record
    })
  }

  *list(): Generator<FileStatus> {
    for (const { record, condition } of this.files.values()) {
      const { guid, path, size } = record
      const offer = this.offers.isAcknowledged(guid) ? 'published' : 'publishing'
      const state = condition.state === 'intact' ? offer : condition.state
      yield { guid, path, size, state, problem: 'problem' in condition ? condition.problem : null }
    }
  }

  /** Nothing is written after this, so the folder can go to another node. */
  async stop(): Promise<void> {
    this.stopping.abort()
    await this.changes.run(async () => {})
  }

  private follow(file: PublishedFile): void {
    if (!this.isCurrent(file)) return
    const { record, condition } = file
    if ('problem' in condition) {
      this.offers.withdraw(record.guid)
      this.warn(`${record.path} ${condition.problem}; not offering ${record.guid}`)
    } else void this.offers.make(record.guid)
  }

  private async sweepUntilStopped(): Promise<void> {
    const { signal } = this.stopping
    while (!signal.aborted) {
      for (const file of this.files.values()) {
        if (signal.aborted) return
        await file.check()
        if (file.condition.state === 'intact') this.follow(file)
      }
      this.offers.review()
      if (this.hasNewStamps) await this.saveStamps()
      const pauseMs = this.sweepPauseMs + SWEEP.perFileMs * this.files.size
      await sleep(pauseMs, undefined, { signal }).catch(() => {})
    }
  }

  /** A failure costs only a hash after the next start. */
  private async saveStamps(): Promise<void> {
    this.hasNewStamps = false
    try {
      await this.changes.run(() => this.save(this.records()))
    } catch (error) {
      if (!this.stopping.signal.aborted) this.warn(causeOf(error))
    }
  }

  private async save(records: FileRecord[]): Promise<void> {
    this.stopping.signal.throwIfAborted()
    await this.saved.save(records)
  }

  private isCurrent(file: PublishedFile): boolean {
    return !this.stopping.signal.aborted && this.files.get(file.record.guid) === file
  }

  private records(): FileRecord[] {
    return Array.from(this.files.values(), ({ record }) => record)
  }

  private forget(guid: Guid): void {
    this.files.delete(guid)
    this.offers.withdraw(guid)
  }
}
