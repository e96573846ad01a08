// R-BGP: each AS also tells its next hop of a failover path, the one least like its primary.
// An AS that has lost its routes goes on forwarding as it did, until routing comes to rest.

import { DROPPED, type Internet, type Protocol, type Speakers } from './protocol.js'
import { extend, type Route, type Update, unlessThrough } from './route.js'
import { RoutingProcess } from './routing-process.js'
import { NONE } from './sessions.js'

// Both the channels and the modes.
const PRIMARY = 0
const FAILOVER = 1
const MODES = 2
/** More than any path's hops. */
const SHARED_LINK_COST = 2 ** 24

/** With root-cause information, an AS that hears of a failed link drops all paths over it. */
export function rBgp({ hasRootCause }: { hasRootCause: boolean }): Protocol {
  return {
    name: hasRootCause ? 'R-BGP' : 'R-BGP without RCI',
    channels: 2,
    modes: MODES,
    start: (internet) => new RBgpSpeakers(internet, hasRootCause),
  }
}

interface Speaker {
  // The routes that packets take, which outlast their withdrawal.
  primary: Route | undefined
  failover: Route | undefined
  /** The failover path that the next hop has been told of. */
  offered: Route | undefined
  mustCompare: boolean
  latestCause: number
  failedLinks: Set<number> | undefined
}

class RBgpSpeakers implements Speakers {
  private readonly process: RoutingProcess
  /** By session. */
  private readonly failoversHeard: (Route | undefined)[]
  private readonly speakers: Speaker[]

  constructor(
    private readonly internet: Internet,
    private readonly hasRootCause: boolean,
  ) {
    const { sessions, origin } = internet
    this.process = new RoutingProcess(sessions, origin)
    this.failoversHeard = new Array(sessions.count).fill(undefined)
    this.speakers = Array.from({ length: sessions.ases }, () => ({
      primary: undefined,
      failover: undefined,
      offered: undefined,
      mustCompare: false,
      latestCause: NONE,
      failedLinks: undefined,
    }))
  }

  hear({ channel, session, route, cause }: Update): void {
    const as = this.internet.sessions.owner(session)
    const speaker = this.speaker(as)
    if (this.hasRootCause && cause !== NONE) this.learn(as, cause)
    const usable = this.isKnownDead(speaker, route) ? undefined : unlessThrough(as, route)
    if (channel === PRIMARY) this.process.hear(session, usable, cause)
    else this.failoversHeard[session] = usable

    const { offered, primary } = speaker
    speaker.mustCompare ||=
      session === offered?.session || cost(usable, primary) <= cost(offered?.rest, primary)
  }

  decide(as: number): void {
    const { process, internet } = this
    const { sessions, exchange } = internet
    const speaker = this.speaker(as)
    if (process.choose(as)) {
      for (let session = sessions.first(as); session < sessions.end(as); session++) {
        exchange.offer(PRIMARY, session, process.exportable(session), process.causes[as] as number)
      }
      this.follow(as, process.best[as] ?? speaker.primary)
    }
    if (!speaker.mustCompare) return
    speaker.mustCompare = false
    const { primary } = speaker
    if (!primary?.rest) return
    speaker.offered = this.leastLike(primary, speaker.offered)
    speaker.failover = speaker.offered ?? speaker.failover
    exchange.offer(FAILOVER, primary.session, speaker.offered, speaker.latestCause)
    internet.rerouted(as)
  }

  forward(as: number, mode: number): number {
    const { sessions, exchange } = this.internet
    const { primary, failover } = this.speaker(as)
    if (mode === PRIMARY && primary && !exchange.isDown(primary.session)) {
      return sessions.neighbour(primary.session) * MODES + PRIMARY
    }
    if (!failover || exchange.isDown(failover.session)) return DROPPED
    const next = sessions.neighbour(failover.session)
    // A neighbour whose primary no longer leads back here can simply use it.
    const leadsBack = this.speaker(next).primary?.rest?.as === as
    return next * MODES + (leadsBack ? FAILOVER : PRIMARY)
  }

  rest(): void {
    for (const [as, speaker] of this.speakers.entries()) {
      const best = this.process.best[as]
      if (speaker.primary === best && speaker.failover === speaker.offered) continue
      this.follow(as, best)
      if (!best) speaker.offered = undefined
      speaker.failover = speaker.offered
    }
  }

  private speaker(as: number): Speaker {
    return this.speakers[as] as Speaker
  }

  private follow(as: number, primary: Route | undefined): void {
    const { exchange, rerouted } = this.internet
    const speaker = this.speaker(as)
    const old = speaker.primary
    speaker.primary = primary
    speaker.mustCompare = true
    rerouted(as)
    if (old?.session === primary?.session) return
    if (primary?.rest) rerouted(primary.rest.as)
    if (!old?.rest) return
    rerouted(old.rest.as)
    exchange.offer(FAILOVER, old.session, undefined, speaker.latestCause)
  }

  /** Whatever the policy, as a failover path carries packets only while routing converges. */
  private leastLike(primary: Route, current: Route | undefined): Route | undefined {
    const { sessions } = this.internet
    const { as } = primary
    let best: Route | undefined
    let bestSession = NONE
    let bestCost = Infinity
    for (const heard of [this.process.heard, this.failoversHeard]) {
      for (let session = sessions.first(as); session < sessions.end(as); session++) {
        const each = session === primary.session ? Infinity : cost(heard[session], primary)
        if (each >= bestCost) continue
        best = heard[session]
        bestSession = session
        bestCost = each
      }
    }
    return best === current?.rest ? current : best && extend(best, as, bestSession)
  }

  private learn(as: number, link: number): void {
    const { sessions } = this.internet
    const speaker = this.speaker(as)
    speaker.failedLinks ??= new Set()
    if (speaker.failedLinks.has(link)) return
    speaker.failedLinks.add(link)
    speaker.latestCause = link
    speaker.mustCompare = true
    for (let session = sessions.first(as); session < sessions.end(as); session++) {
      if (this.isKnownDead(speaker, this.process.heard[session])) {
        this.process.hear(session, undefined, link)
      }
      if (this.isKnownDead(speaker, this.failoversHeard[session])) {
        this.failoversHeard[session] = undefined
      }
    }
  }

  private isKnownDead({ failedLinks }: Speaker, route: Route | undefined): boolean {
    if (!failedLinks) return false
    const { sessions, exchange } = this.internet
    for (let hop = route; hop?.rest; hop = hop.rest) {
      if (exchange.isDown(hop.session) && failedLinks.has(sessions.link(hop.session))) return true
    }
    return false
  }
}

/** Of a failover path: first the links that it shares with the primary, and then its length. */
function cost(route: Route | undefined, primary: Route | undefined): number {
  if (!route) return Infinity
  let shared = 0
  for (let hop = route; hop.rest; hop = hop.rest) {
    for (let own = primary; own; own = own.rest) if (own.session === hop.session) shared++
  }
  return shared * SHARED_LINK_COST + route.hops
}
