// Packet reflection (Jannotti, Rules 1 to 12), for an end host or a router of whatever kind.

import type { Clock } from '../../base/clock.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import { type Copy, demandable, includes, nameOf, type PortFlow, rootedIn } from './copies.js'

export const REFLECTION_LIFETIME_MS = 5000
export const MAX_COPIES_ASKED = 18
const LIMITS = { entries: 1024, entriesPerInterface: 64 }
const RECENT_PACKETS = 64
/** Under Rule 5, how long an ask waits for the offer of a router that may not be there. */
const RECURSION_MS = 1000

/**
 * The paper's three steps, and a fourth. Without `confirm`, a copy that is added to a standing
 * request would be made by nobody while packets with the old tag are on their way.
 */
export const STEPS = ['ask', 'offer', 'demand', 'confirm'] as const

export interface ReflectMessage {
  readonly step: (typeof STEPS)[number]
  readonly flow: PortFlow
  /** The success tag. */
  readonly tag: number
  readonly nonce: number
  readonly copies: readonly Copy[]
}

export interface ReflectionSite {
  /** Where packets for that host leave, if anywhere. */
  interfaceTo(host: string): string | undefined
  /** Says whether there is any way back along the flow. */
  toSource(message: ReflectMessage): boolean
  toDestination(message: ReflectMessage): void
  /** A one-way hash under this router's secret. */
  nonceOf(text: string): number
  /** A router may refuse any copy, for any reason. */
  isWilling(copy: Copy): boolean
  /** Whether it asks the next router in turn (Rule 3), and does so before it offers (Rule 5). */
  readonly passesOn: 'never' | 'afterwards' | 'recursively'
}

interface ReflectionEntry {
  readonly flow: PortFlow
  /** Undefined for an end host's own, whose success tag is 0. */
  readonly cameOn: string | undefined
  successTag: number
  copies: readonly Copy[]
  /** What a packet with the expected tag has had done for it. The other copies are NORMAL. */
  demanded: readonly Copy[]
  expectedTag: number
  /** The last demand. */
  unconfirmed: readonly Copy[]
  readonly recent: number[]
}

export class Reflector {
  private readonly entries: ExpiringMap<string, ReflectionEntry>
  /** Under Rule 5: asks that wait for the next router's offer, and then that offer. */
  private readonly recursions: ExpiringMap<string, { ask?: ReflectMessage; offered: Copy[] }>

  constructor(
    private readonly clock: Clock,
    private readonly site: ReflectionSite,
    private readonly limits = LIMITS,
  ) {
    const soft = { lifetimeMs: REFLECTION_LIFETIME_MS, capacity: Infinity }
    this.entries = new ExpiringMap(clock, soft)
    this.recursions = new ExpiringMap(clock, { ...soft, capacity: limits.entries })
  }

  get size(): number {
    return this.entries.size
  }

  /** An end host asks for these copies of a flow. It repeats that well within the lifetime. */
  request(flow: PortFlow, copies: readonly Copy[]): void {
    this.ask(this.install(flow, undefined, 0, copies))
  }

  receive(message: ReflectMessage, cameOn: string): void {
    if (message.step === 'offer') this.offered(message)
    else if (message.step === 'confirm') this.confirmed(message)
    // Rule 12: whoever is on that interface gets the flow's packets anyway.
    else if (this.site.interfaceTo(message.flow.destination) !== cameOn) return
    else if (message.step === 'ask') this.asked(message)
    else this.demanded(message, cameOn)
  }

  /**
   * Rules 2 and 9, for a packet that a router forwards: the copies to make, and the tag to write.
   * `id` tells one packet from another, so that none is reflected twice.
   */
  reflect(flow: PortFlow, tag: number, id: number): { tag: number; copies: Copy[] } {
    const entry = this.entries.get(nameOf(flow))
    if (!entry || entry.recent.includes(id)) return { tag, copies: [] }
    if (entry.recent.push(id) > RECENT_PACKETS) entry.recent.shift()
    const done = tag === entry.expectedTag ? entry.demanded : []
    const copies = this.copiesOf(entry).filter((copy) => !includes(done, copy))
    return { tag: entry.successTag, copies }
  }

  /** For an end host that copies by its own means: those that it can leave out of that packet. */
  alreadyMade(flow: PortFlow, tag: number): Copy[] {
    const entry = tag === 0 ? undefined : this.entries.get(nameOf(flow))
    if (tag !== entry?.expectedTag) return []
    const made = demandable(flow, this.copiesOf(entry), entry.demanded)
    return made.filter(({ source }) => source === flow.destination)
  }

  /** Rule 10: a copy that matches another entry gets its success tag, and brings its copies. */
  private copiesOf(entry: ReflectionEntry): Copy[] {
    const names = new Set([nameOf(entry.flow), ...entry.copies.map(nameOf)])
    const copies = [...entry.copies]
    for (const [place, copy] of copies.entries()) {
      const next = copy.tag === 0 ? this.entries.get(nameOf(copy)) : undefined
      if (next?.cameOn === undefined || next.copies.some((each) => names.has(nameOf(each))))
        continue
      copies[place] = { ...copy, tag: next.successTag }
      copies.push(...next.copies)
      for (const each of next.copies) names.add(nameOf(each))
    }
    return copies
  }

  private ask(entry: ReflectionEntry): void {
    const { flow, successTag } = entry
    const copies = this.copiesOf(entry).slice(0, MAX_COPIES_ASKED)
    this.site.toSource({ step: 'ask', flow, tag: successTag + 1, nonce: 0, copies })
  }

  private asked(ask: ReflectMessage): void {
    if (this.site.passesOn !== 'recursively' || !this.site.toSource(ask)) {
      this.offer(ask)
      return
    }
    const name = nameOf(ask.flow)
    const recursion = { ask, offered: [] }
    this.recursions.set(name, recursion)
    const isWaiting = () => this.recursions.get(name) === recursion
    this.clock.timer(() => isWaiting() && this.offer(ask)).after(RECURSION_MS)
  }

  private offer(ask: ReflectMessage): void {
    const nonce = this.site.nonceOf(nameOf(ask.flow))
    this.site.toDestination({ ...ask, step: 'offer', nonce, copies: this.acceptable(ask) })
  }

  /** Rules 4 and 5: a copy that leaves the way the original does would relieve no link. */
  private acceptable({ flow, copies }: ReflectMessage): Copy[] {
    const { site } = this
    const busy = site.interfaceTo(flow.destination)
    const offered = this.recursions.get(nameOf(flow))?.offered ?? []
    const helps = (copy: Copy): boolean =>
      (site.interfaceTo(copy.destination) ?? busy) !== busy || includes(offered, copy)
    const distinct = [...new Map(copies.map((copy) => [nameOf(copy), copy])).values()]
    const chosen = rootedIn(flow, distinct).filter((copy) => helps(copy) && site.isWilling(copy))
    return rootedIn(flow, chosen)
  }

  private offered({ flow, nonce, copies: offered }: ReflectMessage): void {
    const name = nameOf(flow)
    const waiting = this.recursions.get(name)?.ask
    if (waiting) {
      this.recursions.set(name, { offered: [...offered] })
      this.offer(waiting)
      return
    }
    const entry = this.entries.get(name)
    if (!entry) return
    const all = this.copiesOf(entry)
    const copies = demandable(flow, all, offered)
    // Rules 6 and 7: a tag is passed on only with everything that it stands for.
    const isWhole = entry.successTag > 0 && copies.length === all.length
    const tag = entry.successTag + (isWhole ? 0 : 1)
    if (copies.length === 0 && entry.unconfirmed.length === 0) return
    const standing = tag === entry.expectedTag ? entry.demanded : []
    entry.demanded = standing.filter((copy) => includes(copies, copy))
    entry.expectedTag = tag
    entry.unconfirmed = copies
    this.site.toSource({ step: 'demand', flow, tag, nonce, copies })
  }

  /** Rule 1. A demand is taken whole or not at all, as its tags may depend on any part of it. */
  private demanded(demand: ReflectMessage, cameOn: string): void {
    const { flow, tag, nonce, copies } = demand
    const name = nameOf(flow)
    if (nonce !== this.site.nonceOf(name) || tag === 0) return
    const isAgreed =
      copies.length > 0 &&
      this.acceptable(demand).length === copies.length &&
      (this.entries.get(name) !== undefined || this.makeRoom(cameOn))
    this.site.toDestination({ ...demand, step: 'confirm', copies: isAgreed ? copies : [] })
    if (!isAgreed) {
      this.entries.delete(name)
      return
    }
    const entry = this.install(flow, cameOn, tag, copies)
    if (this.site.passesOn !== 'never') this.ask(entry)
  }

  /** Rule 3. */
  private confirmed({ flow, tag, copies }: ReflectMessage): void {
    const entry = this.entries.get(nameOf(flow))
    if (tag !== entry?.expectedTag) return
    entry.demanded = entry.unconfirmed.filter((copy) => includes(copies, copy))
  }

  private install(
    flow: PortFlow,
    cameOn: ReflectionEntry['cameOn'],
    tag: number,
    copies: readonly Copy[],
  ) {
    const name = nameOf(flow)
    const fresh = { flow, cameOn, demanded: [], expectedTag: 0, unconfirmed: [], recent: [] }
    const entry: ReflectionEntry = Object.assign(this.entries.get(name) ?? fresh, {
      successTag: tag,
      copies,
    })
    this.entries.set(name, entry)
    return entry
  }

  private makeRoom(cameOn: string): boolean {
    const entries = [...this.entries.values()]
    const { entries: most, entriesPerInterface } = this.limits
    if (entries.filter((entry) => entry.cameOn === cameOn).length >= entriesPerInterface)
      return false
    if (entries.length < most) return true
    // Rule 8: an entry that has been passed on whole is only a spare.
    const spare = entries.find(
      (entry) =>
        entry.expectedTag === entry.successTag &&
        entry.successTag > 0 &&
        this.copiesOf(entry).every((copy) => includes(entry.demanded, copy)),
    )
    if (spare) this.entries.delete(nameOf(spare.flow))
    return spare !== undefined
  }
}
