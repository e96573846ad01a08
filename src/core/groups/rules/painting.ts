// A router's part in path painting (Jannotti, Rules 13 to 16), whatever kind of router it is.

import type { Clock } from '../../base/clock.js'
import { Shares } from '../../base/shares.js'

export const PAINT_LIFETIME_MS = 12_000
export const MAX_IGNORED = 31
const LIMITS = { colours: 65_536, coloursPerInterface: 4096 }

interface Painter {
  readonly colour: string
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
  /** The router's colour, and then the painter that it has quashed, if any. */
  readonly painters: readonly [Painter] | readonly [Painter, Painter]
  /** Whether the request went no further, because this router is the rendezvous. */
  readonly isEnd: boolean
}

export interface PaintSite {
  /** The interface that leads on, or undefined at the rendezvous. */
  towards(rendezvous: string): string | undefined
  forward(request: PaintRequest, on: string): void
  notify(colour: string, notification: Notification): void
}

interface Coat {
  readonly request: PaintRequest
  readonly cameOn: string
  readonly expiresAt: number
  leftOn?: string
}

export class PaintTable {
  /** For each rendezvous, its colours in order. */
  private readonly coats = new Map<string, Coat[]>()
  private readonly perInterface = new Shares<string>()

  constructor(
    private readonly clock: Clock,
    private readonly site: PaintSite,
    private readonly limits = LIMITS,
  ) {
    clock.every(PAINT_LIFETIME_MS, () => {
      for (const rendezvous of this.coats.keys()) this.keep(rendezvous, this.liveCoats(rendezvous))
    })
  }

  get size(): number {
    return this.perInterface.total
  }

  receive(request: PaintRequest, cameOn: string): void {
    const { rendezvous, colour, ignore } = request
    const coats = this.liveCoats(rendezvous)
    // Rule 16: the router's colour is the first that the request does not ignore.
    const current = coats.find(({ request }) => !ignore.includes(request.colour))
    // Rules 14 and 15: a coat remembers its request, and so whom its painter concedes to.
    const { colour: holder = colour, concede } = current?.request ?? {}
    if (current && holder !== colour && concede !== colour) {
      this.quash(request, current.request)
      return
    }
    const coat = { request, cameOn, expiresAt: this.clock.now() + PAINT_LIFETIME_MS }
    const others = coats.filter((each) => each === current || each.request.colour !== colour)
    const painted = current ? others.with(others.indexOf(current), coat) : [...others, coat]
    if (current?.cameOn === cameOn || this.hasRoom(cameOn, painted)) {
      this.keep(rendezvous, painted)
      this.passOn(coat)
      return
    }
    // With no room, it does what a router that knows nothing of painting would.
    const onward = this.site.towards(rendezvous)
    if (onward !== undefined) this.forward(request, onward)
  }

  /** Repeats the requests whose way on has changed, sooner than their painters would. */
  followRoutes(): void {
    for (const rendezvous of [...this.coats.keys()]) {
      const onward = this.site.towards(rendezvous)
      for (const coat of this.liveCoats(rendezvous)) if (coat.leftOn !== onward) this.passOn(coat)
    }
  }

  /** Rule 13, for a router that has the request's colour. */
  private passOn(coat: Coat): void {
    const { request } = coat
    const { rendezvous, round, colour } = request
    coat.leftOn = this.site.towards(rendezvous)
    const isEnd = coat.leftOn === undefined
    this.site.notify(colour, { rendezvous, round, painters: [painterOf(request)], isEnd })
    if (coat.leftOn !== undefined) this.forward(request, coat.leftOn)
  }

  /** Rule 13, for a router of another colour. */
  private quash(request: PaintRequest, holder: PaintRequest): void {
    const painters = [painterOf(holder), painterOf(request)] as const
    for (const { colour, rendezvous, round } of [request, holder]) {
      this.site.notify(colour, { rendezvous, round, painters, isEnd: false })
    }
  }

  private forward(request: PaintRequest, on: string): void {
    this.site.forward({ ...request, hops: request.hops + 1 }, on)
  }

  private hasRoom(cameOn: string, painted: readonly Coat[]): boolean {
    return (
      painted.length <= MAX_IGNORED + 1 &&
      this.size < this.limits.colours &&
      this.perInterface.of(cameOn) < this.limits.coloursPerInterface
    )
  }

  private liveCoats(rendezvous: string): Coat[] {
    const now = this.clock.now()
    return this.coats.get(rendezvous)?.filter(({ expiresAt }) => expiresAt > now) ?? []
  }

  private keep(rendezvous: string, coats: Coat[]): void {
    for (const { cameOn } of this.coats.get(rendezvous) ?? []) this.perInterface.add(cameOn, -1)
    for (const { cameOn } of coats) this.perInterface.add(cameOn, 1)
    if (coats.length > 0) this.coats.set(rendezvous, coats)
    else this.coats.delete(rendezvous)
  }
}

function painterOf({ colour, hops }: Painter): Painter {
  return { colour, hops }
}
