// Reads every packet that crosses a link, and objects to application data where a policy denies it.
// It judges from the policies as they are written, and uses neither the core's classifier nor a constraint.

import { deriveGuid, type Guid } from '../../src/core/base/guid.js'
import type { Crypto } from '../../src/core/base/host.js'
import type { Policy } from '../../src/core/base/types.js'
import { decodeBounce } from '../../src/core/wire/bounce.js'
import { decodeEnvelope } from '../../src/core/wire/envelope.js'
import { decodeExtended } from '../../src/core/wire/extensions.js'
import { EnvelopeKind, FrameType, PacketType } from '../../src/core/wire/numbers.js'
import { type Frame, readPacket } from '../../src/core/wire/packet.js'
import { ModelCrypto } from '../engine/model-crypto.js'
import type { Random } from '../engine/random.js'
import { type Ledger, stampsIn } from './ledger.js'

export type Policies = Readonly<Record<string, Policy>>

/** A message as the node that judges it knows it. A relay knows neither topic nor name. */
export interface Journey {
  readonly from: Guid
  readonly to: Guid
  readonly topic?: string
  readonly policy?: string
}

export function applying(policies: Policies, journey: Journey): Array<[string, Policy]> {
  const { from, to, topic } = journey
  return Object.entries(policies).filter(([name, policy]) => {
    if ('clique' in policy) return ![from, to].every((end) => policy.clique.includes(end))
    if (name === journey.policy) return true
    if (!policy.match) return false
    const { from: origins = [from], to: destinations = [to], topics } = policy.match
    const hasTopic = (pattern: string): boolean =>
      topic !== undefined && new RegExp(`^${pattern.replace(/\*$/, '.*')}$`).test(topic)
    return origins.includes(from) && destinations.includes(to) && (topics?.some(hasTopic) ?? true)
  })
}

export function denies(policy: Policy, { from, to }: Journey, near: Guid, far: Guid): boolean {
  const joins = (nodes: readonly Guid[]): boolean => nodes.includes(near) && nodes.includes(far)
  if ('clique' in policy) return joins(policy.clique)
  const { links = [], relays = [] } = policy.deny
  return links.some(joins) || (relays.includes(far) && far !== from && far !== to)
}

export class PolicyWatch {
  readonly violations: string[] = []
  /** How many hops it has held against at least one policy. */
  judged = 0
  /** Who seals with each link key. */
  private readonly sealers = new Map<string, Guid>()

  constructor(
    private readonly ledger: Ledger,
    private readonly policiesOf: (node: Guid) => Policies,
  ) {}

  /** For a simulation's `crypto`. A packet is opened alike whether UDP or a stream has brought it. */
  readonly crypto = (seed: Uint8Array, random: Random): Crypto => {
    const crypto = new ModelCrypto(seed, random)
    const self = deriveGuid(crypto, 'node', seed)
    const [seal, open] = [crypto.seal.bind(crypto), crypto.open.bind(crypto)]
    const named = new WeakSet<Uint8Array>()
    crypto.seal = (key, nonce, header, plain, out) => {
      if (header[0] === PacketType.sealed && !named.has(key)) {
        named.add(key)
        this.sealers.set(key.join(), self)
      }
      seal(key, nonce, header, plain, out)
    }
    crypto.open = (key, nonce, header, sealed, out) => {
      const isGood = open(key, nonce, header, sealed, out)
      if (isGood && header[0] === PacketType.sealed && stampsIn(out).length > 0) {
        const sealer = this.sealers.get(key.join()) as Guid
        for (const frame of readPacket(out).frames) this.crossed(frame, sealer, self)
      }
      return isGood
    }
    return crypto
  }

  private crossed({ type, body }: Frame, near: Guid, far: Guid): void {
    if (type !== FrameType.envelope && type !== FrameType.extended) return
    const envelope = decodeEnvelope(
      type === FrameType.extended ? decodeExtended(body).envelope : body,
    )
    const isBounce = envelope.kind === EnvelopeKind.bounce
    const from = isBounce ? envelope.destination : envelope.origin
    const to = isBounce ? decodeBounce(envelope.payload).destination : envelope.destination

    for (const { id, isReply } of stampsIn(envelope.payload)) {
      const posting = this.ledger.postings[id]
      if (!posting) continue
      const { topic, policy } = posting
      const binding = [
        ...applying(this.policiesOf(near), { from, to }),
        ...applying(this.policiesOf(from), {
          from,
          to,
          topic,
          policy: isReply ? undefined : policy,
        }),
        ...(isReply ? applying(this.policiesOf(to), { from: to, to: from, topic, policy }) : []),
      ]
      if (binding.length > 0) this.judged++
      const broken = binding.find(([, each]) => denies(each, { from, to }, near, far))
      if (!broken) continue
      const what = `${isBounce ? 'a bounce of ' : ''}${isReply ? 'the reply to ' : ''}${posting.kind}`
      this.violations.push(`${what} ${id} crossed from ${near} to ${far}, against ${broken[0]}`)
    }
  }
}
