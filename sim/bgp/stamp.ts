// STAMP (Liao et al., §4 and §5): a red and a blue BGP process, which announce to different
// providers. A packet leaves a colour that has lost a route for the other, at most once.

import { DROPPED, type Internet, type Protocol, type Speakers } from './protocol.js'
import type { Route, Update } from './route.js'
import { RoutingProcess } from './routing-process.js'
import { NONE, PROVIDER } from './sessions.js'

const BLUE = 0
const RED = 1
/** An AS's own packets, and then each colour before and after its one change. */
const MODES = 5
const modeOf = (colour: number, hasChanged: boolean): number => 1 + colour + (hasChanged ? 2 : 0)
/** The cause of an update with ET = 0, which names no link. */
const LOSS = 0

/**
 * The paper does not say when an AS that has lost its locked provider takes another. The new one
 * loses its red route by it, so doing that at once upsets both colours together.
 */
export function stamp({ relocks }: { relocks: 'at rest' | 'at once' }): Protocol {
  return {
    name: relocks === 'at rest' ? 'STAMP' : 'STAMP, relocking at once',
    channels: 2,
    modes: MODES,
    start: (internet) => new StampSpeakers(internet, relocks === 'at once'),
  }
}

interface Lock {
  /** To the locked provider, or NONE if the AS has no provider left. */
  session: number
  isOnlyProvider: boolean
  /** The AS's blue route, with the attribute set. */
  route?: Route
}

class StampSpeakers implements Speakers {
  private readonly blue: RoutingProcess
  private readonly red: RoutingProcess
  /** Of the ASes that have held the locked route. */
  private readonly locks = new Map<number, Lock>()

  constructor(
    private readonly internet: Internet,
    private readonly relocksAtOnce: boolean,
  ) {
    this.blue = new RoutingProcess(internet.sessions, internet.origin)
    this.red = new RoutingProcess(internet.sessions, internet.origin)
  }

  hear({ channel, session, route, cause }: Update): void {
    this.process(channel).hear(session, route, route && cause === NONE ? NONE : LOSS)
  }

  decide(as: number): void {
    const isBlueNew = this.blue.choose(as)
    const isRedNew = this.red.choose(as)
    const isLockNew = this.relocksAtOnce && this.relock(as)
    if (isBlueNew || isRedNew || isLockNew) this.announce(as, isBlueNew, isRedNew)
    this.internet.rerouted(as)
  }

  forward(as: number, mode: number): number {
    const colour = mode === 0 ? BLUE : (mode - 1) % 2
    const hasChanged = mode >= modeOf(BLUE, true)
    const changes = !hasChanged && this.soundness(as, 1 - colour) > this.soundness(as, colour)
    const taken = changes ? 1 - colour : colour
    const next = this.process(taken).best[as]?.rest?.as
    if (next === undefined) return DROPPED
    // The source gives a packet its first colour, which is no change.
    return next * MODES + modeOf(taken, hasChanged || (changes && mode !== 0))
  }

  rest(): void {
    for (const { causes } of [this.blue, this.red]) {
      for (let as = 0; as < causes.length; as++) {
        if (causes[as] === NONE) continue
        causes[as] = NONE
        this.internet.rerouted(as)
      }
    }
    for (const as of this.locks.keys()) if (this.relock(as)) this.announce(as, false, false)
  }

  private process(colour: number): RoutingProcess {
    return colour === BLUE ? this.blue : this.red
  }

  /** 0 for no route, 1 for one that came with ET = 0, and 2 for a stable one. */
  private soundness(as: number, colour: number): number {
    const { best, causes } = this.process(colour)
    if (!best[as]) return 0
    return causes[as] === NONE ? 2 : 1
  }

  /** §4.1. Blue goes first, so that a provider that changes colour is never left with neither. */
  private announce(as: number, isBlueNew: boolean, isRedNew: boolean): void {
    const { sessions, exchange } = this.internet
    const lock = this.lockHeldBy(as)
    const blueCause = this.blue.causes[as] as number
    const redCause = this.red.causes[as] as number
    // Footnote 4: the colours stay together up to the first AS with a choice of provider.
    const staysWhole =
      lock?.isOnlyProvider && this.blue.best[as]?.session === this.red.best[as]?.session
    for (let session = sessions.first(as); session < sessions.end(as); session++) {
      const isUp = sessions.relation(session) === PROVIDER
      let blue = this.blue.exportable(session)
      let red = this.red.exportable(session)
      if (session === lock?.session) {
        blue = lock.route
        if (!staysWhole) red = undefined
      } else if (isUp && red) blue = undefined
      if (isUp || isBlueNew) exchange.offer(BLUE, session, blue, blueCause)
      if (isUp || isRedNew) exchange.offer(RED, session, red, redCause)
    }
  }

  private lockHeldBy(as: number): Lock | undefined {
    const blue = this.blue.best[as]
    if (!blue || (blue.rest && !blue.rest.isLocked)) return undefined
    const lock = this.locks.get(as) ?? this.drawLock(as)
    if (!lock.route || lock.route.rest !== blue.rest) lock.route = { ...blue, isLocked: true }
    return lock
  }

  /** Says whether the AS had lost its locked provider. */
  private relock(as: number): boolean {
    const session = this.locks.get(as)?.session ?? NONE
    if (session === NONE || !this.internet.exchange.isDown(session)) return false
    this.drawLock(as)
    return true
  }

  private drawLock(as: number): Lock {
    const { sessions, exchange, random } = this.internet
    const providers = sessions
      .of(as)
      .filter((session) => sessions.relation(session) === PROVIDER && !exchange.isDown(session))
    const lock = {
      session: providers.length > 0 ? random.pick(providers) : NONE,
      isOnlyProvider: providers.length === 1,
    }
    this.locks.set(as, lock)
    return lock
  }
}
