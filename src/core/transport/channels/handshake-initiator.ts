// The initiator's side of a handshake. It repeats each step until the next one shows that it came.

import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import type { Handshake } from '../../base/host.js'
import { RetryTimer } from '../../base/retry-timer.js'
import { EMPTY, randomId } from '../../wire/bytes.js'
import { ChannelStep } from '../../wire/numbers.js'
import type { Failure } from './delivery.js'
import { encodeStep, type HandshakeStep, type Introductions } from './handshake.js'
import { Session } from './session.js'

const FIRST_PAUSE_MS = 500
const TIMEOUT_MS = 10_000

export interface InitiatorOwner {
  readonly peer: Guid
  /** The neighbour that the peer should answer through, if any. */
  replyVia(): Guid | undefined
  /** `skip` has the first hops that earlier attempts took. */
  sendHandshake(payload: Uint8Array, skip: Set<Guid>): void
  /** Whether a session is still of use. */
  isWanted(): boolean
  establish(session: Session): void
  handshakeEnded(failure: Failure | undefined): void
}

type Stage =
  | { name: 'offering'; id: number; handshake: Handshake; noise: Uint8Array }
  | { name: 'confirming'; session: Session; confirm: Uint8Array }

export class HandshakeInitiator {
  private stage: Stage
  private readonly retries: RetryTimer
  private readonly skip = new Set<Guid>()

  constructor(
    private readonly context: Context,
    private readonly introductions: Introductions,
    private readonly owner: InitiatorOwner,
  ) {
    this.stage = this.newOffer()
    this.retries = new RetryTimer(context.clock, {
      firstPauseMs: FIRST_PAUSE_MS,
      timeoutMs: TIMEOUT_MS,
      attempt: () => this.attempt(),
      expire: () => owner.handshakeEnded('unreachable'),
    })
  }

  /** The session that it made, while the peer has not shown that it has it too. */
  get session(): Session | undefined {
    return this.stage.name === 'confirming' ? this.stage.session : undefined
  }

  start(): void {
    this.retries.next()
  }

  stop(): void {
    this.retries.stop()
  }

  accepted({ initiatorId, responderId, noise }: HandshakeStep): void {
    const { stage, owner } = this
    if (stage.name !== 'offering' || initiatorId !== stage.id) return
    const facts = this.introductions.read(stage.handshake, owner.peer, noise)
    if (!facts) {
      // A bad answer spoils the handshake, so the next attempt needs a new one.
      this.stage = this.newOffer()
      return
    }
    const confirm = encodeStep({
      step: ChannelStep.confirm,
      initiatorId,
      responderId,
      via: owner.replyVia(),
      noise: this.introductions.write(stage.handshake),
    })
    const keys = stage.handshake.keys()
    const terms = { ...facts, localId: initiatorId, remoteId: responderId, keys }
    const session = new Session(this.context.host.crypto, terms, false)
    this.stage = { name: 'confirming', session, confirm }
    // The confirmation takes the route that has just worked, ahead of the first messages.
    this.skip.clear()
    this.retries.next()
    owner.establish(session)
  }

  denied({ initiatorId }: HandshakeStep): void {
    if (this.stage.name !== 'offering' || initiatorId !== this.stage.id) return
    if (this.retries.denied()) this.owner.handshakeEnded('no-such-node')
  }

  private newOffer(): Stage {
    const { crypto } = this.context.host
    const handshake = crypto.handshake('initiator')
    return { name: 'offering', id: randomId(crypto), handshake, noise: handshake.write(EMPTY) }
  }

  private attempt(): void {
    const { stage, owner, skip } = this
    if (stage.name === 'confirming') owner.sendHandshake(stage.confirm, skip)
    else if (!owner.isWanted()) owner.handshakeEnded(undefined)
    else {
      const { id: initiatorId, noise } = stage
      const via = owner.replyVia()
      const offer = { step: ChannelStep.offer, initiatorId, responderId: 0, via, noise }
      owner.sendHandshake(encodeStep(offer), skip)
    }
  }
}
