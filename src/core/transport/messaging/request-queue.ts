// One caller's requests that wait for room, first come first served. Those that are too many to
// hold wait at the caller and keep their place here, and are sent for when their turn is near.

import type { Budget } from '../../base/budget.js'
import type { Clock } from '../../base/clock.js'
import { MIB } from '../../base/limits.js'

export const QUEUE_BUDGET = { total: 64 * MIB, perPeer: 16 * MIB }
const PLACE_COST_BYTES = 128
/** Places go on being given after the requests have filled their share. */
const MAX_BYTES_WITH_PLACES = 80 * MIB
const MAX_PLACES_PER_CALLER = 65_536
/** A caller that has sent none of what it was asked for has lost interest. */
const INVITATION_MS = 5000

type Place<Request> =
  | { state: 'held'; readonly bytes: number; readonly request: Request }
  | { state: 'deferred' | 'invited'; readonly bytes: number }

export class RequestQueue<Request> {
  readonly places = new Map<number, Place<Request>>()
  /** The ids of each state, oldest first. */
  private readonly held = new Set<number>()
  private readonly deferred = new Set<number>()
  private invitedBytes = 0
  private movedAt = 0

  constructor(
    private readonly clock: Clock,
    /** Places count against the total, but against no caller's share. */
    private readonly budget: Budget<RequestQueue<Request> | 'places'>,
  ) {}

  /** Whether the request waits here, or has been told to wait at its caller. */
  isWaiting(id: number): boolean {
    return this.held.has(id) || this.deferred.has(id)
  }

  /** Whether no other request is ahead of one that comes now. */
  isNext(id: number): boolean {
    return this.held.size === 0 && this.mayJoin(id)
  }

  /** `copy` makes the request fit to be kept. */
  add(id: number, bytes: number, copy: () => Request): void {
    const mayJoin = this.mayJoin(id)
    this.remove(id)
    const { budget, places } = this
    if (mayJoin && budget.take(this, bytes)) {
      places.set(id, { state: 'held', bytes, request: copy() })
      this.held.add(id)
    } else if (places.size < MAX_PLACES_PER_CALLER && budget.used < MAX_BYTES_WITH_PLACES) {
      places.set(id, { state: 'deferred', bytes })
      this.deferred.add(id)
    }
    if (places.has(id)) budget.charge('places', PLACE_COST_BYTES)
  }

  /** Takes the held requests out, for as long as they are wanted. */
  *take(isWanted: () => boolean): Generator<Request> {
    for (const id of this.held) {
      if (!isWanted()) return
      const place = this.places.get(id)
      this.remove(id)
      if (place?.state === 'held') yield place.request
    }
  }

  /** The ids to send for now. Room is set aside for each. */
  *invite(): Generator<number> {
    const now = this.clock.now()
    if (this.held.size === 0 && now - this.movedAt > INVITATION_MS) this.invitedBytes = 0
    for (const id of this.deferred) {
      const place = this.places.get(id) as Place<Request>
      const isFirst = this.held.size === 0 && this.invitedBytes === 0
      const hasRoom = isFirst || this.budget.fitsTotal(place.bytes)
      if (!hasRoom || !this.budget.fitsShare(this, this.invitedBytes + place.bytes)) return
      this.deferred.delete(id)
      this.places.set(id, { state: 'invited', bytes: place.bytes })
      this.invitedBytes += place.bytes
      this.movedAt = now
      yield id
    }
  }

  get isIdle(): boolean {
    return this.held.size === 0 && this.deferred.size === 0
  }

  remove(id: number): void {
    const place = this.places.get(id)
    if (!place) return
    this.places.delete(id)
    this.held.delete(id)
    this.deferred.delete(id)
    this.budget.release('places', PLACE_COST_BYTES)
    if (place.state === 'held') this.budget.release(this, place.bytes)
    else if (place.state === 'invited') {
      this.invitedBytes = Math.max(this.invitedBytes - place.bytes, 0)
      this.movedAt = this.clock.now()
    }
  }

  private mayJoin(id: number): boolean {
    return this.deferred.size === 0 || this.places.get(id)?.state === 'invited'
  }
}
