// What is known of the direct and one-relay routes to one destination, kept fresh while it is wanted.

import type { Timer } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import { pick } from '../../base/order.js'
import type { LastLegs } from '../../routing/selection/measured-routes.js'
import type { Leg } from '../../routing/selection/metrics.js'
import type { TransportParts } from '../parts.js'
import { nearestFirst, type Summaries } from './summaries.js'

/** With no more members than this, all can be tried as relays. */
export const SMALL_OVERLAY = 64
/** In a larger one, this many of each end's nearest neighbours are tried, besides the common ones. */
const NEAREST_TRIED = 4
const MAX_WATCHED = 15
/** The first rounds come quickly, while links are being opened. */
const OPENING = { rounds: 3, pauseMs: 1500 }
const ROUNDS_PER_WHOLE = 8
/** A round can be lost without a link being let go. */
const PERIODS_HELD = 2.5

export interface Demand {
  /** With fewer relays linked to both ends than this, links are opened to more. */
  readonly relays: number
  /** Relays whose links are to stay open. */
  readonly held: readonly Guid[]
  /** If given, their links and the direct one are sampled often. */
  readonly watched?: readonly Guid[]
  readonly periodMs: number
}

export interface SurveyOwner {
  demand(): Demand
  surveyed(legs: LastLegs): void
}

export interface SurveyParts extends TransportParts {
  readonly summaries: Summaries
}

export class Survey {
  private legs = new Map<Guid, Leg>()
  /** Relays that had no link with one end or the other. */
  private tried: Guid[] = []
  /** Members that only a third node has named. */
  private rumoured: Guid[] = []
  private rounds = 0
  private wholeAt = -Infinity
  private wantsWhole = false
  private readonly timer: Timer
  private cancelRound: Cancel | undefined
  private cancelRumours: Cancel | undefined

  constructor(
    private readonly parts: SurveyParts,
    private readonly peer: Guid,
    private readonly owner: SurveyOwner,
  ) {
    this.timer = parts.context.clock.timer(() => this.ask())
    this.timer.after(0)
  }

  /** Asks for a whole summary, no sooner than that long after the last. */
  refresh(pauseMs: number): void {
    this.wantsWhole = true
    this.timer.within(Math.max(this.wholeAt + pauseMs - this.parts.context.clock.now(), 0))
  }

  /** Goes through the opening rounds again, for an owner that now demands more. */
  reopen(): void {
    this.rounds = 0
    this.timer.within(0)
  }

  stop(): void {
    this.timer.clear()
    this.cancelRound?.()
    this.cancelRumours?.()
  }

  private ask(): void {
    const { context, links, summaries } = this.parts
    const { self, clock } = context
    const demand = this.owner.demand()
    const round = this.rounds++
    const isOpening = round < OPENING.rounds
    const whole = this.wantsWhole || isOpening || round % ROUNDS_PER_WHOLE === OPENING.rounds
    const holdMs = Math.round(PERIODS_HELD * Math.max(demand.periodMs, OPENING.pauseMs))
    const watched = demand.watched?.slice(0, MAX_WATCHED) ?? []
    const held = [...new Set([...demand.held, ...this.tried])].slice(0, SMALL_OVERLAY)
    const query = { held, watched, holdMs, whole }
    const direct = demand.watched ? { watched: [this.peer, ...watched] } : {}
    summaries.hold(self, { ...query, held: [this.peer, ...held], ...direct })
    if (whole) this.wholeAt = clock.now()
    this.wantsWhole = false

    // Behind NAT, the destination may be the only end that can dial.
    const dialBack = round > 0 && !links.get(this.peer) ? [self] : []
    this.cancelRound?.()
    this.cancelRound = summaries.ask(
      this.peer,
      { ...query, held: [...dialBack, ...held] },
      (legs) => {
        this.timer.within(clock.jitter(isOpening ? OPENING.pauseMs : demand.periodMs))
        if (legs && whole) this.takeWhole(legs, demand)
        else if (legs) this.takeWatched(legs, watched)
        else this.wantsWhole = true
        this.owner.surveyed(this.legs)
      },
    )
  }

  private takeWatched(legs: LastLegs, watched: readonly Guid[]): void {
    for (const relay of watched) {
      const leg = legs.get(relay)
      if (leg) this.legs.set(relay, leg)
      // What has cut one relay off may have cut off those that would replace it.
      else if (this.legs.delete(relay)) this.refresh(OPENING.pauseMs)
    }
  }

  private takeWhole(legs: LastLegs, { relays }: Demand): void {
    const { context, links } = this.parts
    this.legs = new Map(legs)
    const isThird = (guid: Guid): boolean => guid !== this.peer && guid !== context.self
    const ours = nearestFirst(links.all())
      .map(({ peer }) => peer)
      .filter(isThird)
    const theirs = [...legs.keys()].filter(isThird)
    const common = new Set(ours.filter((guid) => legs.has(guid)))
    if (common.size >= relays) {
      this.tried = []
      return
    }
    const members = new Set([...ours, ...theirs, ...this.rumoured.filter(isThird)])
    const isSmall = members.size <= SMALL_OVERLAY
    const isUnlinked = (guid: Guid): boolean => !common.has(guid)
    const nearest = [ours, theirs].flatMap((side) => side.slice(0, NEAREST_TRIED))
    const pool = isSmall ? [...members] : nearest
    const wasTried = new Set(this.tried)
    this.tried = pool.filter((guid) => isUnlinked(guid) || wasTried.has(guid))
    if (isSmall) this.askAround(ours)
  }

  /** Finds the members that neither end has a link with. */
  private askAround(neighbours: readonly Guid[]): void {
    const { context, summaries } = this.parts
    const neighbour = pick(context.host, neighbours)
    if (!neighbour) return
    const query = { held: [], watched: [], holdMs: 0, whole: true }
    this.cancelRumours?.()
    this.cancelRumours = summaries.ask(neighbour, query, (legs) => {
      if (legs) this.rumoured = [...legs.keys()]
    })
  }
}
