// Delivery reports, both ways: this node tells peers what became of their records, and hears the
// same of its own. Only the far end can say that something has arrived.

import type { Timer } from '../../base/clock.js'
import type { Context } from '../../base/context.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import { RateLimiter } from '../../base/rate-limiter.js'
import {
  decodeReport,
  encodeReport,
  MAX_RUN_LENGTH,
  RUNS_PER_RECORD,
  type Run,
  type Verdict,
} from '../../wire/report.js'
import type { Channels } from '../channels/channels.js'
import { CONTROL } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'

/** Longer than a peer goes on asking. */
const MEMORY = { lifetimeMs: 30_000, capacity: 8192 }
const RECENT_RUNS = 16
/** In ids looked up. A few bytes of a report can name very many. */
const WORK_PER_PEER = { perSecond: 2_000_000, burst: 2_000_000 }

interface NotedRun extends Run {
  first: number
  count: number
  isNews: boolean
}

export class Reports {
  /** For each peer, oldest first. */
  private readonly noted: ExpiringMap<Guid, NotedRun[]>
  private readonly due = new Map<Guid, NotedRun[]>()
  private readonly timer: Timer
  private readonly work: RateLimiter<Guid>
  private longestDelayMs = Infinity
  /** What the timer was last set within. Asking for no less again need not read the clock. */
  private setWithinMs = Infinity

  constructor(
    private readonly context: Context,
    private readonly channels: Channels,
    private readonly recordType: number,
    /** How many are remembered for each peer. */
    private readonly maxRuns: number,
    heard: (from: SessionTerms, runs: Run[]) => void,
  ) {
    this.noted = new ExpiringMap(context.clock, MEMORY)
    this.work = new RateLimiter(context.clock, WORK_PER_PEER)
    this.timer = context.clock.timer(() => {
      this.setWithinMs = Infinity
      for (const [peer, runs] of this.due) this.send(peer, runs)
      this.due.clear()
    })
    channels.handle(recordType, { receive: (body, from) => heard(from, decodeReport(body)) })
    channels.restarted.listen((peer) => {
      this.noted.delete(peer)
      this.due.delete(peer)
    })
  }

  /** The peer hears of it within that time, along with whatever else has happened by then. */
  note(peer: Guid, id: number, verdict: Verdict, withinMs: number): void {
    const runs = this.schedule(peer, withinMs)
    const run = runBeside(runs, id, verdict)
    if (run) {
      if (id < run.first || id === run.first + run.count) run.count++
      run.first = Math.min(run.first, id)
      run.isNews = true
      return
    }
    if (runs.length === this.maxRuns) {
      this.send(peer, runs)
      runs.splice(0, RUNS_PER_RECORD / 2)
    }
    runs.push({ verdict, first: id, count: 1, isNews: true })
  }

  /** All that is remembered, for a peer that has missed a report. */
  recall(peer: Guid): Uint8Array {
    return encodeReport(this.noted.get(peer) ?? [])
  }

  repeat(peer: Guid, withinMs: number): void {
    for (const run of this.schedule(peer, withinMs)) run.isNews = true
  }

  /** For a node that is about to stop: from now on no report waits. */
  beginStop(): void {
    this.longestDelayMs = 0
    this.timer.within(0)
  }

  /** Calls `settle` for each of the entries that the peer's runs name. It may delete that entry. */
  match<Entry>(
    peer: Guid,
    runs: readonly Run[],
    entries: { size: number; get(id: number): Entry | undefined; keys(): Iterable<number> },
    settle: (entry: Entry, verdict: Verdict, id: number) => void,
  ): void {
    for (const { verdict, first, count } of runs) {
      if (!this.work.allows(peer)) {
        this.context.counters.throttled++
        return
      }
      this.work.spend(peer, Math.min(count, entries.size))
      const visit = (id: number): void => {
        const entry = entries.get(id)
        if (entry !== undefined) settle(entry, verdict, id)
      }
      const end = first + count
      if (count <= entries.size) for (let id = first; id < end; id++) visit(id)
      else for (const id of entries.keys()) if (id >= first && id < end) visit(id)
    }
  }

  private schedule(peer: Guid, withinMs: number): NotedRun[] {
    if (withinMs < this.setWithinMs) this.timer.within(Math.min(withinMs, this.longestDelayMs))
    this.setWithinMs = Math.min(withinMs, this.setWithinMs)
    let runs = this.due.get(peer)
    if (runs) return runs
    runs = this.noted.get(peer) ?? []
    this.noted.set(peer, runs)
    this.due.set(peer, runs)
    return runs
  }

  private send(peer: Guid, runs: NotedRun[]): void {
    const news = runs.filter(({ isNews }) => isNews)
    for (const run of news) run.isNews = false
    for (let at = 0; at < news.length; at += RUNS_PER_RECORD) {
      const body = encodeReport(news.slice(at, at + RUNS_PER_RECORD))
      this.channels.to(peer).send(this.recordType, body, { plan: CONTROL })
    }
  }
}

/** A recent run that has that id, or that it would extend. */
function runBeside(runs: readonly NotedRun[], id: number, verdict: Verdict): NotedRun | undefined {
  for (let at = runs.length - 1; at >= Math.max(runs.length - RECENT_RUNS, 0); at--) {
    const run = runs[at] as NotedRun
    const touches = id >= run.first - 1 && id <= run.first + run.count
    if (touches && run.verdict === verdict && run.count < MAX_RUN_LENGTH) return run
  }
  return undefined
}
