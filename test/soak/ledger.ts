// What the soak's processes have reported, and the verdict on it.

import { KINDS, type Kind, type Report, type Usage } from './talk.js'
import { Traffic } from './traffic.js'

const MAX_HEAP_GROWTH = 0.05
const MAX_HANDLE_GROWTH = 2
const MISSES_SHOWN = 10
const MIN_SAMPLES = 6
const MIB = 1024 * 1024

export interface Check {
  what: string
  found: string
  limit: string
  isMet: boolean
}

export class Ledger {
  private crashes = 0
  private warnings = 0
  private altered = 0
  private twice = 0
  private readonly usage = new Map<string, Usage[]>()
  private readonly errors = new Map<string, string>()
  private readonly traffic: Traffic

  constructor(
    private readonly log: (line: string) => void,
    now = () => performance.now(),
  ) {
    this.traffic = new Traffic(now)
  }

  note(life: string, report: Report): void {
    if (report.type === 'usage') this.usage.set(life, [...(this.usage.get(life) ?? []), report])
    else if (report.type === 'failed') this.errors.set(report.id, report.error)
    else if (report.type === 'fault') {
      this.altered++
      this.log(`${life}: ${report.what}`)
    } else if (report.type === 'delivered' && this.traffic.isRepeat(life, report.kind, report.id)) {
      this.twice++
      this.log(`${life} got ${report.kind} ${report.id} twice`)
    } else this.traffic.note(life, report)
  }

  ended(life: string, how: 'kill' | 'stop'): void {
    this.traffic.ended(life, how)
  }

  /** A healthy node prints nothing. */
  printed(life: string, line: string): void {
    this.warnings++
    this.log(`${life}: ${line}`)
  }

  crashed(what: string): void {
    this.crashes++
    this.log(what)
  }

  checks(): Check[] {
    const none = (what: string, count: number): Check => ({
      what,
      found: String(count),
      limit: '0',
      isMet: count === 0,
    })
    return [
      none('Crashes', this.crashes),
      none('Lines of warnings', this.warnings),
      none('Delivered twice', this.twice),
      none('Altered', this.altered),
      ...KINDS.map((kind) => this.checkTraffic(kind)),
      ...this.checkFlatness(),
    ]
  }

  private checkTraffic(kind: Kind): Check {
    const { owed, missed, excused } = this.traffic.tally(kind)
    for (const { id, to } of missed.slice(0, MISSES_SHOWN)) {
      this.log(`${kind} ${id} for ${to}: ${this.errors.get(id) ?? 'no error was given'}`)
    }
    return {
      what: `Traffic: ${kind}`,
      found: `${missed.length} of ${owed} missed; ${excused} more were near a death`,
      limit: '0 missed',
      isMet: owed > 0 && missed.length === 0,
    }
  }

  private checkFlatness(): Check[] {
    const series = [...this.usage.values()]
    if (series.length === 0 || series.some(({ length }) => length < MIN_SAMPLES)) {
      return [{ what: 'Samples of usage', found: 'too few', limit: `${MIN_SAMPLES}`, isMet: false }]
    }
    const [heap] = series
      .map((samples) => floorsOf(samples.map(({ heapBytes }) => heapBytes / MIB)))
      .sort((a, b) => b.late / b.early - a.late / a.early)
    const [handles] = series
      .map((samples) => floorsOf(samples.map(({ handles }) => handles)))
      .sort((a, b) => b.late - b.early - (a.late - a.early))
    return [
      {
        what: 'Heap, worst node',
        found: `${heap.early.toFixed(1)} -> ${heap.late.toFixed(1)} MiB`,
        limit: `+${100 * MAX_HEAP_GROWTH}%`,
        isMet: heap.late <= heap.early * (1 + MAX_HEAP_GROWTH),
      },
      {
        what: 'Handles, worst node',
        found: `${handles.early} -> ${handles.late}`,
        limit: `+${MAX_HANDLE_GROWTH}`,
        isMet: handles.late <= handles.early + MAX_HANDLE_GROWTH,
      },
    ]
  }
}

/** Work in progress makes peaks, and a leak raises the floor. In the first third, caches fill. */
function floorsOf(values: number[]): { early: number; late: number } {
  const third = Math.floor(values.length / 3)
  return {
    early: Math.min(...values.slice(-2 * third, -third)),
    late: Math.min(...values.slice(-third)),
  }
}
