// One BGP process at every AS: what each has heard, which route it picks, and who may have it.

import { extend, originate, type Route, unlessThrough } from './route.js'
import { CUSTOMER, NONE, type Sessions } from './sessions.js'

/** The chosen route has changed, so all must be compared again. */
const UNDECIDED = -2
/** More than any path's hops. */
const RANK_STEP = 2 ** 24

export class RoutingProcess {
  /** By session. */
  readonly heard: (Route | undefined)[]
  /** By AS. */
  readonly best: (Route | undefined)[]
  /** By AS: the cause of the update that last changed its choice. */
  readonly causes: Int32Array
  private readonly chosen: Int32Array

  constructor(
    private readonly sessions: Sessions,
    private readonly origin: number,
  ) {
    this.heard = new Array(sessions.count).fill(undefined)
    this.best = new Array(sessions.ases).fill(undefined)
    this.causes = new Int32Array(sessions.ases).fill(NONE)
    this.chosen = new Int32Array(sessions.ases).fill(NONE)
  }

  hear(session: number, route: Route | undefined, cause: number): void {
    const as = this.sessions.owner(session)
    this.heard[session] = unlessThrough(as, route)
    const chosen = this.chosen[as] as number
    if (chosen === session) this.chosen[as] = UNDECIDED
    else if (chosen !== UNDECIDED && this.beats(session, chosen)) this.chosen[as] = session
    else return
    this.causes[as] = cause
  }

  /** Says whether the AS's best route has changed. */
  choose(as: number): boolean {
    const old = this.best[as]
    if (as === this.origin) {
      this.best[as] ??= originate(as)
      return old === undefined
    }
    if (this.chosen[as] === UNDECIDED) this.chosen[as] = this.compareAll(as)
    const session = this.chosen[as] as number
    const rest = session === NONE ? undefined : this.heard[session]
    if (rest === old?.rest) return false
    this.best[as] = rest && extend(rest, as, session)
    return true
  }

  /** Valley-free: customers may have any route, and others only a customer's or the AS's own. */
  exportable(session: number): Route | undefined {
    const { sessions } = this
    const route = this.best[sessions.owner(session)]
    if (!route || route.session === session) return undefined
    const isPaidFor =
      route.session === NONE ||
      sessions.relation(route.session) === CUSTOMER ||
      sessions.relation(session) === CUSTOMER
    return isPaidFor ? route : undefined
  }

  private compareAll(as: number): number {
    let best = NONE
    for (let session = this.sessions.first(as); session < this.sessions.end(as); session++) {
      if (this.beats(session, best)) best = session
    }
    return best
  }

  private beats(session: number, rival: number): boolean {
    if (!this.heard[session]) return false
    return rival === NONE || (this.rank(session) - this.rank(rival) || session - rival) < 0
  }

  /** A locked route, then a customer's, a peer's and a provider's, and of those the shortest. */
  private rank(session: number): number {
    const { hops, isLocked } = this.heard[session] as Route
    return (isLocked ? 0 : 1 + this.sessions.relation(session)) * RANK_STEP + hops
  }
}
