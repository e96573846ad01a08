// A route to the one prefix of a run, and the update that carries it.

import { NONE } from './sessions.js'

/** An AS path as a list, whose tail is shared with the routes that it was built from. */
export interface Route {
  readonly as: number
  /** The session that it was heard on, or NONE at the origin. */
  readonly session: number
  readonly rest: Route | undefined
  readonly hops: number
  /** STAMP's Lock attribute. */
  readonly isLocked: boolean
}

export interface Update {
  /** Which of a protocol's kinds of route it is about. */
  readonly channel: number
  /** The receiver's session. */
  readonly session: number
  /** Undefined withdraws. */
  readonly route: Route | undefined
  /**
   * The failed link that set it off, or NONE. Root-cause information is all of this, STAMP's ET
   * attribute is only whether there is one, and BGP reads none of it.
   */
  readonly cause: number
}

export function originate(as: number): Route {
  return { as, session: NONE, rest: undefined, hops: 0, isLocked: false }
}

export function extend(rest: Route, as: number, session: number): Route {
  return { as, session, rest, hops: rest.hops + 1, isLocked: false }
}

/** BGP's loop detection: a route that has been through the AS is as good as withdrawn. */
export function unlessThrough(as: number, route: Route | undefined): Route | undefined {
  for (let hop = route; hop; hop = hop.rest) if (hop.as === as) return undefined
  return route
}
