// The groups that this node is a member of, and its work as a router for all of them.

import { InvalidArgumentError, LimitError } from '../base/errors.js'
import { deriveGuid, type Guid } from '../base/guid.js'
import { MAX_GROUPS } from '../base/limits.js'
import type { GroupStatus } from '../base/types.js'
import type { TransportParts } from '../transport/parts.js'
import { encodeText } from '../wire/bytes.js'
import { decodeEdgePacket, isReflectable } from '../wire/edge-packet.js'
import type { Envelope } from '../wire/envelope.js'
import { Graft } from '../wire/generated/groups.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { nodeOf, paintIdFromBytes } from '../wire/post.js'
import { Reassembly } from '../wire/reassembly.js'
import { decode, guidFromBytes } from '../wire/records.js'
import { CopyConsent } from './copy-consent.js'
import { GRAFT_TOPIC, REFUSED } from './grafts.js'
import { Member, type MemberOptions, type MemberParts } from './member.js'
import { PaintRouter } from './paint-router.js'
import { ReflectionRouter } from './reflection-router.js'

export class Groups {
  /** One that is leaving gives up its place to a new one at once. */
  private readonly members = new Map<Guid, Member>()
  private readonly all = new Set<Member>()
  private readonly parts: MemberParts

  constructor(parts: TransportParts) {
    const { context, router, messaging } = parts
    const ports: MemberParts['ports'] = new Map()
    const takes = (source: Guid, port: number) => ports.get(port)?.edge.peer === source
    const paints = new PaintRouter(parts)
    const reflections = new ReflectionRouter(parts, new CopyConsent(parts, takes))
    const reassembly = new Reassembly(context.clock)
    const gone = (member: Member): void => {
      this.all.delete(member)
      if (this.members.get(member.group) === member) this.members.delete(member.group)
    }
    this.parts = { ...parts, paints, reflections, reassembly, ports, gone }

    paints.notified.listen((notification) => {
      const member = this.members.get(notification.rendezvous)
      // It would set the timers of one that has stopped painting.
      if (member?.state !== 'leaving') member?.attachment.notified(notification)
    })
    router.handle(EnvelopeKind.edge, {
      intercept: (envelope, from) => reflections.relay(envelope, from),
      deliver: (envelope, from) => this.receive(envelope, from),
    })
    messaging.topics.handleSystem(GRAFT_TOPIC, (from, data) => {
      const graft = decode(Graft, data)
      const child = paintIdFromBytes(graft.child)
      const member = this.members.get(guidFromBytes(graft.group))
      return member && nodeOf(child) === from ? member.grafts.answer(child, graft) : REFUSED
    })
  }

  get sizes(): Record<string, number> {
    const { paints, reflections, reassembly, ports } = this.parts
    const sum = (count: (member: Member) => number): number =>
      [...this.all].reduce((total, member) => total + count(member), 0)
    return {
      paints: paints.paints.size,
      reflections: reflections.reflector.size,
      edges: ports.size,
      postPartBytes: reassembly.bytes,
      queuedPostBytes: [...ports.values()].reduce((total, { edge }) => total + edge.queuedBytes, 0),
      keptPostBytes: sum(({ senders }) => senders.keptBytes),
    }
  }

  join(options: MemberOptions): Member {
    const { name } = options
    const group = deriveGuid(this.parts.context.host.crypto, 'group', encodeText(name))
    if ((this.members.get(group)?.state ?? 'leaving') !== 'leaving') {
      throw new InvalidArgumentError(`this node is in the group ${JSON.stringify(name)} already`)
    }
    if (this.members.size >= MAX_GROUPS && !this.members.has(group)) {
      throw new LimitError(`a node may be in at most ${MAX_GROUPS} groups`)
    }
    const member = new Member(this.parts, group, options)
    this.members.set(group, member)
    this.all.add(member)
    return member
  }

  status(): GroupStatus[] {
    const attached = [...this.members.values()].filter(({ state }) => state === 'attached')
    return attached.map((member) => member.status())
  }

  leaveAll(done: () => void): void {
    let left = this.all.size + 1
    const count = (): void => {
      if (--left === 0) done()
    }
    for (const member of [...this.all]) member.leave(count)
    count()
  }

  private receive({ origin, payload }: Envelope, neighbour: Guid | undefined): void {
    const { ports, context } = this.parts
    const packet = decodeEdgePacket(payload)
    if (isReflectable(packet)) context.counters.groupPacketsReceived++
    const { member, edge } = ports.get(packet.port) ?? {}
    if (edge?.peer === origin) member?.receive(packet, edge, neighbour)
    else context.counters.unauthenticated++
  }
}
