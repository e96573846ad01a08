// What the soak's processes have reported, and the verdict on it.

import { KINDS, type Kind, type Report, type Usage } from './talk.js'

const MAX_HEAP_GROWTH = 0.05
const MAX_HANDLE_GROWTH = 2
/** Calls to a node that dies meanwhile fail by right. This only rules out a pass for nothing. */
const MIN_SUCCESS = 0.8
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
  /** Kept here, so that the nodes' own heaps have no reason to grow. */
  private readonly delivered = new Set<string>()
  private readonly usage = new Map<string, Usage[]>()
  private readonly traffic = Object.fromEntries(
    KINDS.map((kind) => [kind, { calls: 0, failed: 0, delivered: 0 }]),
  )

  constructor(private readonly log: (line: string) => void) {}

  note(seat: string, report: Report): void {
    if (report.type === 'usage') this.usage.set(seat, [...(this.usage.get(seat) ?? []), report])
    else if (report.type === 'call') {
      this.traffic[report.kind].calls++
      if (report.hasFailed) this.traffic[report.kind].failed++
    } else if (report.type === 'fault') {
      this.altered++
      this.log(`${seat}: ${report.what}`)
    } else if (report.type === 'delivered' && this.delivered.has(report.id)) {
      this.twice++
      this.log(`${seat} got ${report.kind} ${report.id} twice`)
    } else if (report.type === 'delivered') {
      this.delivered.add(report.id)
      this.traffic[report.kind].delivered++
    }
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
    const { calls, failed, delivered } = this.traffic[kind]
    return {
      what: `Traffic: ${kind}`,
      found: `${calls} calls, ${failed} failed, ${delivered} deliveries`,
      limit: `${100 * MIN_SUCCESS}% succeed`,
      isMet: calls > 0 && Math.min(calls - failed, delivered) >= MIN_SUCCESS * calls,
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
