// All of a node's links: which are wanted, which are open, and which one a packet belongs to.

import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import type { DialTarget, Endpoint, LinkStream } from '../base/host.js'
import { Signal } from '../base/signal.js'
import type { LinkHistory } from '../base/types.js'
import { countMalformed, MalformedError, Reader, Writer } from '../wire/bytes.js'
import type { Contact } from '../wire/contact.js'
import { FrameType, PacketType } from '../wire/numbers.js'
import { type Frame, MAX_PROVED_BYTES, type Role } from '../wire/packet.js'
import { readSealedHeader } from '../wire/sealed.js'
import { Dialer, type DialerOwner } from './dialer.js'
import { Duplicates } from './duplicates.js'
import { Echoes } from './echoes.js'
import { HelloExchange, type HelloExchangeOwner } from './hello-exchange.js'
import { summarise } from './history.js'
import type { LocalKeys, PeerHello } from './keys.js'
import { Link, type LinkOwner } from './link.js'
import type { LinkFacts } from './link-facts.js'
import type { Neighbours } from './neighbours.js'
import { OwnContact } from './own-contact.js'
import { Uplink } from './uplink.js'

const MAX_LINKS = 2048
const SWEEP_MS = 5000
/** A link that neither end has in its table is closed once it has been idle for this long. */
const UNWANTED_MS = 10_000
/** A backpointer that is quiet for longer than its slowest beacon is asked, and then closed. */
const QUIET_MS = 27_000
/** Idle beacons share a budget: the more entries, the slower each. */
const BEACON_MS = { perEntry: 130, least: 2500, mostForPrimary: 8000, most: 20_000 }
const BACKUP_SLOWDOWN = 3

type MemberState = 'joining' | 'member' | 'leaving'

export class Links implements Neighbours, LinkOwner, DialerOwner, HelloExchangeOwner {
  readonly opened = new Signal<[Link]>()
  readonly changes = new Signal<[Link, LinkFacts]>()
  readonly closed = new Signal<[Link]>()
  readonly dialer: Dialer
  readonly echoes: Echoes
  readonly duplicates: Duplicates
  readonly uplink = new Uplink()

  /** Every packet tells it, so it comes no later than anything that another host has said. */
  exposed = false
  private state: MemberState = 'joining'
  private readonly ownContact: OwnContact
  private readonly hellos: HelloExchange
  private readonly byPeer = new Map<Guid, Link>()
  private readonly byLocalId = new Map<number, Link>()
  private readonly byRemoteId = new Map<number, Link>()
  private readonly wanted = new Map<Guid, { contact: Contact; role: Role }>()
  /** Links whose peer says that it no longer knows them. */
  private readonly disowned = new WeakSet<Link>()
  private readonly handlers = new Map<number, (body: Uint8Array, link: Link) => void>()

  constructor(private readonly context: Context) {
    this.ownContact = new OwnContact(context.host, () => this.all())
    this.duplicates = new Duplicates(context, {
      all: () => this.all(),
      closeAll: () => this.closeAll(),
      dial: (contact) => this.dialer.dial(contact, () => {}),
    })
    this.handle(FrameType.conflict, (body) => this.duplicates.receiveConflict(body))
    this.handle(FrameType.claim, (body, link) => this.duplicates.receiveClaim(body, link))
    this.hellos = new HelloExchange(context, this)
    this.dialer = new Dialer(context, this.hellos, this)
    this.echoes = new Echoes(context, (peer) => this.mustBeRemote(peer))
    context.clock.every(SWEEP_MS, () => this.sweep())
  }

  get member(): boolean {
    return this.state === 'member'
  }

  get(peer: Guid): Link | undefined {
    return this.byPeer.get(peer)
  }

  all(): Link[] {
    return [...this.byPeer.values()]
  }

  contact(): Contact {
    return this.ownContact.get()
  }

  history(peer: Guid, withinMs: number): LinkHistory {
    return this.get(peer)?.history.query(withinMs, this.context.clock.now()) ?? summarise([])
  }

  /** Whether that node's loopback and link-local addresses are to be passed over. */
  mustBeRemote(peer: Guid): boolean {
    return this.exposed && !this.byPeer.get(peer)?.isLocal
  }

  handle(frameType: number, handler: (body: Uint8Array, link: Link) => void): void {
    this.handlers.set(frameType, handler)
  }

  becomeMember(): void {
    if (this.state === 'joining') this.announce('member')
  }

  /** For good: a join that is still under way does not undo it. */
  retire(): void {
    this.announce('leaving')
  }

  want(contact: Contact, role: Role): void {
    const peer = contact.guid
    if (role === 'none') this.wanted.delete(peer)
    else this.wanted.set(peer, { contact, role })
    this.byPeer.get(peer)?.setRole(role)
    this.dialer.review(peer)
  }

  accept(stream: LinkStream): void {
    this.hellos.start(stream, () => {})
  }

  receivePacket(packet: Uint8Array, source: Endpoint | undefined): void {
    const { counters } = this.context
    counters.packetsReceived++
    counters.bytesReceived += packet.length
    try {
      const type = packet[0]
      const isEcho = type === PacketType.echo || type === PacketType.echoReply
      if (packet.length > MAX_PROVED_BYTES) throw new MalformedError('the packet is too large')
      if (type === PacketType.sealed) this.receiveSealed(packet, source)
      else if (source !== undefined && type === PacketType.reset) this.receiveReset(packet, source)
      else if (source !== undefined && isEcho) this.echoes.receive(packet, source)
      else throw new MalformedError('unknown packet type')
    } catch (error) {
      countMalformed(counters, error)
    }
  }

  stop(): void {
    this.dialer.stop()
    this.hellos.abandon()
    for (const link of this.all()) {
      link.sayGoodbye()
      this.forget(link)
    }
  }

  dialTarget(peer: Guid): DialTarget | undefined {
    const wanted = this.wanted.get(peer)?.contact
    const link = this.byPeer.get(peer)
    if (!link) return wanted
    if (!link.needsStream && !this.disowned.has(link)) return undefined
    // Behind NAT, this may be the only end that can dial.
    return wanted ?? (link.peerRole === 'none' ? undefined : link.contact)
  }

  helloReceived(local: LocalKeys, hello: PeerHello): Link | Error {
    const peer = hello.contact.guid
    const old = this.byPeer.get(peer)
    if (old?.remote.id === hello.id) {
      this.disowned.delete(old)
      return old
    }
    if (!old && this.byLocalId.has(local.id)) return new Error('two links drew one id')
    if (!old && this.byPeer.size >= MAX_LINKS && !this.wanted.has(peer)) {
      return new Error(`this node has ${MAX_LINKS} links already`)
    }
    if (old && !this.duplicates.admits(old, hello)) {
      return new Error('another host with its identity has the link')
    }
    if (old) this.forget(old)
    const link = new Link(this.context, this, local, hello, this.wanted.get(peer)?.role ?? 'none')
    this.byPeer.set(peer, link)
    this.byLocalId.set(local.id, link)
    this.byRemoteId.set(hello.id, link)
    this.opened.emit(link)
    old?.handBack()
    return link
  }

  idleBeaconMs(role: Role): number {
    if (role === 'none') return Infinity
    const { perEntry, least, mostForPrimary, most } = BEACON_MS
    const primaryMs = Math.min(Math.max(this.wanted.size * perEntry, least), mostForPrimary)
    return role === 'primary' ? primaryMs : Math.min(primaryMs * BACKUP_SLOWDOWN, most)
  }

  received({ type, body }: Frame, link: Link): void {
    try {
      // A frame from a later version is skipped.
      this.handlers.get(type)?.(body, link)
    } catch (error) {
      countMalformed(this.context.counters, error)
    }
  }

  changed(link: Link, before: LinkFacts): void {
    if (before.condition === 'up' && link.condition !== 'up') this.context.counters.failovers++
    this.dialer.review(link.peer)
    this.changes.emit(link, before)
  }

  peerClosed(link: Link): void {
    this.forget(link)
    this.hellos.abandon(link.peer)
    this.dialer.review(link.peer)
    this.closed.emit(link)
    link.handBack()
  }

  private close(link: Link): void {
    link.sayGoodbye()
    this.peerClosed(link)
  }

  private closeAll(): void {
    this.hellos.abandon()
    for (const link of this.all()) this.close(link)
  }

  private announce(state: MemberState): void {
    this.state = state
    for (const link of this.byPeer.values()) link.beacon()
  }

  private forget(link: Link): void {
    link.close()
    this.byPeer.delete(link.peer)
    this.byLocalId.delete(link.local.id)
    if (this.byRemoteId.get(link.remote.id) === link) this.byRemoteId.delete(link.remote.id)
  }

  private receiveSealed(packet: Uint8Array, source: Endpoint | undefined): void {
    const header = readSealedHeader(packet)
    const link = this.byLocalId.get(header.id)
    if (link) {
      link.receive(header, packet, source)
      return
    }
    this.context.counters.unauthenticated++
    // The sender may hold a link with this node's last life. The answer is the smaller packet.
    const reset = Writer.of(5).u8(PacketType.reset).u32(header.id).finish()
    if (source !== undefined) this.context.host.sendDatagram(source, reset)
  }

  /** Anyone on the path can forge a reset, so all that it may cause is a dial. */
  private receiveReset(packet: Uint8Array, source: Endpoint): void {
    const link = this.byRemoteId.get(new Reader(packet, 1).u32())
    if (link?.endpoint !== source) return
    this.disowned.add(link)
    this.dialer.redialSoon(link.peer)
  }

  private sweep(): void {
    const now = this.context.clock.now()
    for (const link of this.all()) {
      if (link.role !== 'none') continue
      const isUnwanted = link.peerRole === 'none' && now - link.lastUsedAt > UNWANTED_MS
      if (isUnwanted || link.silentForMs > QUIET_MS) this.close(link)
      else if (now - link.lastHeardAt > QUIET_MS && link.state === 'up') link.beacon()
    }
  }
}
