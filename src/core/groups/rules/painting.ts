// A router's part in path painting (Jannotti, Rules 13 to 16), whatever kind of router it is.

import { Budget } from '../../base/budget.js'
import type { Clock } from '../../base/clock.js'

export const PAINT_LIFETIME_MS = 12_000
export const MAX_IGNORED = 31
/** In entries. A peer is an interface here. */
const LIMITS = { total: 65_536, perPeer: 4096 }

interface Painter {
  readonly paintId: string
  /** How far its paint has come. */
  readonly hops: number
}

export interface PaintRequest extends Painter {
  readonly rendezvous: string
  /** Comes back in each notification, which shows that its sender has seen the request. */
  readonly round: number
  readonly concede?: string
  readonly ignore: readonly string[]
}

export interface Notification {
  readonly rendezvous: string
  readonly round: number
  /** The router's paint id, and then the painter that it has quashed, if any. */
  readonly painters: readonly [Painter] | readonly [Painter, Painter]
  /** Whether the request went no further, because this router is the rendezvous. */
  readonly isEnd: boolean
}

export interface PaintSite {
  /** The interface that leads on, or undefined at the rendezvous. */
  towards(rendezvous: string): string | undefined
  forward(request: PaintRequest, on: string): void
  notify(paintId: string, notification: Notification): void
}

interface PaintEntry {
  readonly request: PaintRequest
  readonly cameOn: string
  readonly expiresAt: number
  leftOn?: string
}

export class PaintTable {
  /** For each rendezvous, its paint ids in order. */
  private readonly entries = new Map<string, PaintEntry[]>()
  private readonly budget: Budget<string>

  constructor(
    private readonly clock: Clock,
    private readonly site: PaintSite,
    limits = LIMITS,
  ) {
    this.budget = new Budget(limits)
    clock.every(PAINT_LIFETIME_MS, () => {
      for (const rendezvous of this.entries.keys())
        this.keep(rendezvous, this.liveEntries(rendezvous))
    })
  }

  get size(): number {
    return this.budget.used
  }

  receive(request: PaintRequest, cameOn: string): void {
    const { rendezvous, paintId, ignore } = request
    const entries = this.liveEntries(rendezvous)
    // Rule 16: the router's paint id is the first that the request does not ignore.
    const current = entries.find(({ request }) => !ignore.includes(request.paintId))
    // Rules 14 and 15: an entry remembers its request, and so whom its painter concedes to.
    const { paintId: holder = paintId, concede } = current?.request ?? {}
    if (current && holder !== paintId && concede !== paintId) {
      this.quash(request, current.request)
      return
    }
    const entry = { request, cameOn, expiresAt: this.clock.now() + PAINT_LIFETIME_MS }
    const others = entries.filter((each) => each === current || each.request.paintId !== paintId)
    const painted = current ? others.with(others.indexOf(current), entry) : [...others, entry]
    if (current?.cameOn === cameOn || this.hasRoom(cameOn, painted)) {
      this.keep(rendezvous, painted)
      this.passOn(entry)
      return
    }
    // With no room, it does what a router that knows nothing of painting would.
    const onward = this.site.towards(rendezvous)
    if (onward !== undefined) this.forward(request, onward)
  }

  /** Repeats the requests whose way on has changed, sooner than their painters would. */
  followRoutes(): void {
    for (const rendezvous of [...this.entries.keys()]) {
      const onward = this.site.towards(rendezvous)
      for (const entry of this.liveEntries(rendezvous))
        if (entry.leftOn !== onward) this.passOn(entry)
    }
  }

  /** Rule 13, for a router that this member has painted. */
  private passOn(entry: PaintEntry): void {
    const { request } = entry
    const { rendezvous, round, paintId } = request
    entry.leftOn = this.site.towards(rendezvous)
    const isEnd = entry.leftOn === undefined
    this.site.notify(paintId, { rendezvous, round, painters: [painterOf(request)], isEnd })
    if (entry.leftOn !== undefined) this.forward(request, entry.leftOn)
  }

  /** Rule 13, for a router that another member has painted. */
  private quash(request: PaintRequest, holder: PaintRequest): void {
    const painters = [painterOf(holder), painterOf(request)] as const
    for (const { paintId, rendezvous, round } of [request, holder]) {
      this.site.notify(paintId, { rendezvous, round, painters, isEnd: false })
    }
  }

  private forward(request: PaintRequest, on: string): void {
    this.site.forward({ ...request, hops: request.hops + 1 }, on)
  }

  private hasRoom(cameOn: string, painted: readonly PaintEntry[]): boolean {
    return painted.length <= MAX_IGNORED + 1 && this.budget.fits(cameOn, 1)
  }

  private liveEntries(rendezvous: string): PaintEntry[] {
    const now = this.clock.now()
    return this.entries.get(rendezvous)?.filter(({ expiresAt }) => expiresAt > now) ?? []
  }

  private keep(rendezvous: string, entries: PaintEntry[]): void {
    for (const { cameOn } of this.entries.get(rendezvous) ?? []) this.budget.release(cameOn, 1)
    for (const { cameOn } of entries) this.budget.charge(cameOn, 1)
    if (entries.length > 0) this.entries.set(rendezvous, entries)
    else this.entries.delete(rendezvous)
  }
}

function painterOf({ paintId, hops }: Painter): Painter {
  return { paintId, hops }
}
