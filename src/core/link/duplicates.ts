// Two live hosts with one identity, as when a disk image has been copied.
//
// A hello from a new incarnation replaces the link at once, as it is nearly always a restart. But a
// process that has ended never returns, so one that does proves a duplicate. The link then stays
// with the lower incarnation, a choice that all peers make alike.
//
// Some peers may only ever meet the other host, so that one has to stand by of its own accord. It
// does not take a peer's word for that: the peer hands on a claim that its duplicate has signed.

import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import { SIGNATURE_BYTES } from '../base/host.js'
import { RateLimiter } from '../base/rate-limiter.js'
import { Signal } from '../base/signal.js'
import { MalformedError, own, Reader, Writer } from '../wire/bytes.js'
import type { Contact } from '../wire/contact.js'
import type { Hello } from '../wire/generated/control.js'
import { FrameType } from '../wire/numbers.js'
import { isSignedBy, recordOf, sign } from '../wire/records.js'
import type { PeerHello } from './keys.js'
import type { Link } from './link.js'

/** Longer than a host that is turned away waits between two tries. */
const MEMORY = { lifetimeMs: 90_000, capacity: 2048 }
const MAX_REFUSED = 8
const MAX_CLAIM_BYTES = SIGNATURE_BYTES + 4 * MAX_REFUSED
/** A peer must not be able to gather claims against incarnations that are yet to come. */
const CLAIM_RATE = { perSecond: 0.1, burst: 4 }
/** A host that stands by asks its witness this often, and gives up on one that does not answer. */
const STANDBY = { askMs: 5000, lapseMs: 20_000 }

interface DuplicatesOwner {
  all(): Link[]
  closeAll(): void
  dial(contact: Contact): void
}

export class Duplicates {
  /** An identity has turned out to run on two hosts. It may be this node's own. */
  readonly found = new Signal<[Guid]>()
  /** The incarnations of each peer that have lost its link. */
  private readonly former: ExpiringMap<Guid, number[]>
  private readonly known: ExpiringMap<Guid, true>
  private readonly claims = new WeakMap<Link, Uint8Array>()
  private readonly limiter: RateLimiter
  private readonly asking: Timer
  private standby: { witness: Contact; until: number } | undefined

  constructor(
    private readonly context: Context,
    private readonly owner: DuplicatesOwner,
  ) {
    this.former = new ExpiringMap(context.clock, MEMORY)
    this.known = new ExpiringMap(context.clock, MEMORY)
    this.limiter = new RateLimiter(context.clock, CLAIM_RATE)
    this.asking = context.clock.timer(() => this.askWitness())
  }

  get guids(): Guid[] {
    return this.known.keys()
  }

  /** A host that stands by links only with its witness, which refuses it while the other runs. */
  mayLink(peer: Guid): boolean {
    return !this.standby || this.standby.witness.guid === peer
  }

  /** For the hello to a peer with which this node has that link. */
  termsFor(link: Link | undefined): { refused: number[]; claim?: Uint8Array } {
    const refused = link ? this.refusedFor(link) : []
    const claim = link && refused.length > 0 ? this.claims.get(link) : undefined
    return { refused, claim }
  }

  /** Says whether the sender of that hello has turned this host away. */
  isRefusedBy(sender: Contact, { refused, claim }: Hello): boolean {
    const { self, incarnation, clock } = this.context
    if (!refused.includes(incarnation)) {
      if (this.standby?.witness.guid === sender.guid) this.standby = undefined
      return false
    }
    this.note(self)
    const wasStandingBy = this.standby !== undefined
    if (wasStandingBy || this.isAgainstThisHost(claim)) {
      this.standby = { witness: sender, until: clock.now() + STANDBY.lapseMs }
      this.asking.after(STANDBY.askMs)
      if (!wasStandingBy) this.owner.closeAll()
    }
    return true
  }

  /** Says whether the sender of that hello may have a link in place of `old`. */
  admits(old: Link, { incarnation }: PeerHello): boolean {
    if (incarnation === old.remote.incarnation) return true
    const former = this.former.get(old.peer) ?? []
    const refused = this.refusedFor(old)
    const isAdmitted = !refused.includes(incarnation)
    const loser = isAdmitted ? old.remote.incarnation : incarnation
    const others = former.filter((each) => each !== loser)
    this.former.set(old.peer, [...others, loser].slice(-MAX_REFUSED))
    if (former.includes(incarnation)) this.note(old.peer)
    // Its ack, or the lack of one, also shows whether that host still runs.
    if (!isAdmitted) old.tell(FrameType.conflict, writeIncarnations(refused))
    return isAdmitted
  }

  /** The peer has turned those incarnations away in favour of this one. */
  receiveConflict(body: Uint8Array): void {
    const { self, incarnation, host } = this.context
    const refused = readIncarnations(body)
    if (refused.some((each) => each <= incarnation))
      throw new MalformedError('a conflict names a lower incarnation')
    this.note(self)
    if (!this.limiter.take()) return
    const claim = sign(host.crypto, 'claim', body)
    for (const link of this.owner.all()) link.tell(FrameType.claim, claim)
  }

  receiveClaim(body: Uint8Array, link: Link): void {
    if (body.length > MAX_CLAIM_BYTES) throw new MalformedError('a claim is too long')
    this.claims.set(link, own(body))
    this.note(link.peer)
  }

  private refusedFor(link: Link): number[] {
    if (link.condition === 'silent') return []
    const former = this.former.get(link.peer) ?? []
    return former.filter((each) => each > link.remote.incarnation).sort((a, b) => a - b)
  }

  private isAgainstThisHost(claim: Uint8Array): boolean {
    const { incarnation, host } = this.context
    return (
      claim.length > 0 &&
      readIncarnations(recordOf(claim)).includes(incarnation) &&
      isSignedBy(host.crypto, 'claim', host.crypto.publicKey, claim)
    )
  }

  private askWitness(): void {
    if (this.standby && this.context.clock.now() >= this.standby.until) this.standby = undefined
    if (!this.standby) return
    this.asking.after(STANDBY.askMs)
    this.owner.dial(this.standby.witness)
  }

  private note(guid: Guid): void {
    const isNew = !this.known.get(guid)
    this.known.set(guid, true)
    if (isNew) this.found.emit(guid)
  }
}

function writeIncarnations(incarnations: readonly number[]): Uint8Array {
  const writer = Writer.of(4 * incarnations.length)
  for (const each of incarnations) writer.u32(each)
  return writer.finish()
}

function readIncarnations(bytes: Uint8Array): number[] {
  const count = Math.ceil(bytes.length / 4)
  if (count === 0 || count > MAX_REFUSED)
    throw new MalformedError('too few or too many incarnations')
  const reader = new Reader(bytes)
  return Array.from({ length: count }, () => reader.u32())
}
