// This node as a reflecting router. Its interfaces are its neighbours, and every edge packet that
// it sends or relays passes here.

import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import { FULL_PATIENCE } from '../routing/hold-queue.js'
import { nextOf } from '../routing/table.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import { encodeText, MalformedError } from '../wire/bytes.js'
import {
  checkPort,
  decodeEdgePacket,
  type EdgePacket,
  encodeEdgePacket,
  isReflectable,
} from '../wire/edge-packet.js'
import { createEnvelope, type Envelope } from '../wire/envelope.js'
import { type EdgeFlow, Reflection } from '../wire/generated/groups.js'
import { EnvelopeKind, FrameType } from '../wire/numbers.js'
import { decode, encode, guidFromBytes, guidToBytes } from '../wire/records.js'
import type { CopyConsent } from './copy-consent.js'
import { type Copy, nameOf, type PortFlow } from './rules/copies.js'
import {
  REFLECTION_LIFETIME_MS,
  type ReflectionSite,
  type ReflectMessage,
  Reflector,
  STEPS,
} from './rules/reflection.js'

/** Copies for a link that holds more are better thinned by the member whose edge it is. */
const BACKLOG_BYTES = 256 * 1024
const BACKLOGGED = { lifetimeMs: 30_000, capacity: 2048 }

export class ReflectionRouter implements ReflectionSite {
  readonly passesOn = 'never'
  readonly reflector: Reflector
  /** Overlay routes are not symmetric, so an ask goes to where the flow's packets come from. */
  private readonly askedOf: ExpiringMap<string, Guid>
  private readonly backlogged: ExpiringMap<Guid, true>

  constructor(
    private readonly parts: RoutingParts,
    private readonly consent: CopyConsent,
  ) {
    const { clock } = parts.context
    this.reflector = new Reflector(clock, this)
    this.askedOf = new ExpiringMap(clock, { lifetimeMs: REFLECTION_LIFETIME_MS, capacity: 4096 })
    this.backlogged = new ExpiringMap(clock, BACKLOGGED)
    parts.links.handle(FrameType.reflect, (body, { peer }) => {
      const message = decodeReflect(body)
      const isAnswer = message.step === 'offer' || message.step === 'confirm'
      if (isAnswer && this.askedOf.get(nameOf(message.flow)) !== peer) return
      this.reflector.receive(message, peer)
    })
  }

  /** Asks that neighbour to make this node's copies of a flow. */
  request(flow: PortFlow, copies: readonly Copy[], neighbour: Guid): void {
    this.askedOf.set(nameOf(flow), neighbour)
    this.reflector.request(flow, copies)
  }

  /** A tag counts only from the router that was asked. Another may hold an older request. */
  alreadyMade(flow: PortFlow, tag: number, neighbour: Guid | undefined): Copy[] {
    if (tag === 0 || this.askedOf.get(nameOf(flow)) !== neighbour) return []
    return this.reflector.alreadyMade(flow, tag)
  }

  send(destination: Guid, packet: EdgePacket): void {
    const envelope = envelopeOf(this.parts.context.self, destination, packet)
    this.parts.router.send(this.reflect(envelope, packet, undefined))
  }

  /** Says whether it has sent the envelope on itself. */
  relay(envelope: Envelope, from: Guid): boolean {
    const packet = decodeEdgePacket(envelope.payload)
    if (isReflectable(packet)) this.parts.context.counters.groupPacketsReceived++
    const tagged = this.reflect(envelope, packet, from)
    if (tagged !== envelope) this.parts.router.send(tagged, { from })
    return tagged !== envelope
  }

  interfaceTo(node: Guid): Guid | undefined {
    const { context, links, table } = this.parts
    if (node === context.self || links.get(node)?.state === 'up') return node
    return nextOf(table.towards(node) ?? [])?.guid
  }

  toSource(message: ReflectMessage): boolean {
    return this.tell(this.askedOf.get(nameOf(message.flow)), message)
  }

  toDestination(message: ReflectMessage): void {
    this.tell(this.interfaceTo(message.flow.destination), message)
  }

  nonceOf(text: string): number {
    return this.parts.context.host.crypto.fingerprint(encodeText(`nonce ${text}`))
  }

  isWilling(copy: Copy): boolean {
    const { links } = this.parts
    const neighbour = this.interfaceTo(copy.destination) as Guid
    if ((links.get(neighbour)?.heldBytes ?? 0) > BACKLOG_BYTES) this.backlogged.set(neighbour, true)
    return links.member && !this.backlogged.get(neighbour) && this.consent.has(copy)
  }

  /** Makes the copies that are due, and returns the envelope with its new tag. */
  private reflect(envelope: Envelope, packet: EdgePacket, from: Guid | undefined): Envelope {
    if (this.reflector.size === 0 || !isReflectable(packet)) return envelope
    const { context, router } = this.parts
    const flow = { source: envelope.origin, destination: envelope.destination, port: packet.port }
    const id = context.host.crypto.fingerprint(packet.body)
    const { tag, copies } = this.reflector.reflect(flow, packet.tag, id)
    for (const { source, destination, port, tag } of copies) {
      context.counters.groupPacketsReflected++
      router.send(envelopeOf(source, destination, { ...packet, port, tag }), { from })
    }
    if (tag === packet.tag) return envelope
    return { ...envelope, payload: encodeEdgePacket({ ...packet, tag }) }
  }

  private tell(neighbour: Guid | undefined, message: ReflectMessage): boolean {
    const link = neighbour === undefined ? undefined : this.parts.links.get(neighbour)
    // A request that is lost is made again at its next refresh.
    link?.tell(FrameType.reflect, encodeReflect(message))
    return link !== undefined
  }
}

function envelopeOf(source: Guid, destination: Guid, packet: EdgePacket): Envelope {
  const options = { patience: isReflectable(packet) ? FULL_PATIENCE : 0 }
  return createEnvelope(EnvelopeKind.edge, source, destination, encodeEdgePacket(packet), options)
}

export function encodeReflect({ step, flow, tag, nonce, copies }: ReflectMessage): Uint8Array {
  const pack = ({ source, destination, port, tag }: Copy) =>
    ({ source: guidToBytes(source), destination: guidToBytes(destination), port, tag }) as EdgeFlow
  const fields = { flow: pack({ ...flow, tag }), nonce, copies: copies.map(pack) }
  return encode(Reflection, { step: STEPS.indexOf(step), ...fields })
}

export function decodeReflect(body: Uint8Array): ReflectMessage {
  const message = decode(Reflection, body)
  const step = STEPS[message.step]
  if (!step || !message.flow) throw new MalformedError('a reflection lacks its step or its flow')
  const { tag, ...flow } = unpack(message.flow)
  return { step, flow, tag, nonce: message.nonce, copies: message.copies.map(unpack) }
}

function unpack({ source, destination, port, tag }: EdgeFlow): Copy {
  if (tag > 0x7f) throw new MalformedError('a tag is too large')
  const ends = { source: guidFromBytes(source), destination: guidFromBytes(destination) }
  return { ...ends, port: checkPort(port), tag }
}
