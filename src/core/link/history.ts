// A link's record, second by second: RON's performance database (§4.2.3).

import type { LinkHistory, LinkSample } from '../base/types.js'

/** Seconds without a packet take no room, so an idle link's record reaches back further. */
const MAX_SAMPLES = 256
const SAMPLE_MS = 1000

/** A sample is a run of numbers in one array, as a node has many links. */
const [AT, PACKETS, LOST, TIMED, RTT_SUM, WIDTH] = [0, 1, 2, 3, 4, 5]

export class History {
  /** How many packets have been judged, ever. */
  packets = 0
  lastAt = -Infinity
  private readonly cells: number[] = []

  judged(isDelivered: boolean, now: number): void {
    this.packets++
    this.lastAt = now
    this.add(PACKETS, 1, now)
    if (!isDelivered) this.add(LOST, 1, now)
  }

  timed(rttMs: number, now: number): void {
    this.add(TIMED, 1, now)
    this.add(RTT_SUM, rttMs, now)
  }

  query(withinMs: number, now: number): LinkHistory {
    const samples: LinkSample[] = []
    for (let start = 0; start < this.cells.length; start += WIDTH) {
      const cell = (field: number): number => this.cells[start + field] as number
      const rtt = cell(TIMED) > 0 ? cell(RTT_SUM) / cell(TIMED) : null
      const age = now - cell(AT)
      if (age <= withinMs) samples.push({ age, packets: cell(PACKETS), lost: cell(LOST), rtt })
    }
    return summarise(samples)
  }

  private add(field: number, amount: number, now: number): void {
    const { cells } = this
    if (!(now - (cells[cells.length - WIDTH] as number) < SAMPLE_MS)) {
      if (cells.length >= MAX_SAMPLES * WIDTH) cells.splice(0, WIDTH)
      cells.push(now, 0, 0, 0, 0)
    }
    const place = cells.length - WIDTH + field
    cells[place] = (cells[place] as number) + amount
  }
}

export function summarise(samples: LinkSample[]): LinkHistory {
  const packets = samples.reduce((sum, sample) => sum + sample.packets, 0)
  const lost = samples.reduce((sum, sample) => sum + sample.lost, 0)
  const rtts = samples.flatMap(({ rtt }) => rtt ?? []).sort((a, b) => a - b)
  const at = (share: number): number => rtts[Math.round(share * (rtts.length - 1))] as number
  const rtt = rtts.length > 0 ? { min: at(0), median: at(0.5), p95: at(0.95), max: at(1) } : null
  return { samples, packets, loss: packets > 0 ? lost / packets : null, rtt }
}
