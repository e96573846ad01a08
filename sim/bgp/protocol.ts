// What a trial needs of a routing protocol. One object speaks for all the ASes.

import type { Random } from '../engine/random.js'
import type { Exchange } from './exchange.js'
import type { Update } from './route.js'
import type { Sessions } from './sessions.js'

export interface Protocol {
  readonly name: string
  /** How many kinds of route it announces. */
  readonly channels: number
  /** How many kinds of packet an AS tells apart. Its own packets have mode 0. */
  readonly modes: number
  start(internet: Internet): Speakers
}

export interface Internet {
  readonly sessions: Sessions
  readonly exchange: Exchange
  /** The AS whose prefix is routed. */
  readonly origin: number
  readonly random: Random
  /** Tells the trial that `forward` may have new answers for this AS. */
  rerouted(as: number): void
}

/** A packet at an AS is in the state `as * modes + mode`. These two are where states end. */
export const DROPPED = -1
export const DELIVERED = -2

export interface Speakers {
  hear(update: Update): void
  /** Called once an AS has heard all of one millisecond's updates. */
  decide(as: number): void
  /** The packet's next state, at any AS but the origin. */
  forward(as: number, mode: number): number
  /** Routing has come to rest, so what was put off until then can be done. */
  rest(): void
}
