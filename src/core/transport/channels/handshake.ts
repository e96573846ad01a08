// A channel's three handshake messages, and the session that they make.

import type { Context } from '../../base/context.js'
import { deriveGuid, GUID_BYTES, type Guid } from '../../base/guid.js'
import type { Handshake } from '../../base/host.js'
import { MAX_ALIASES } from '../../base/limits.js'
import { Reader, unlessMalformed, Writer } from '../../wire/bytes.js'
import { Introduction } from '../../wire/generated/control.js'
import { PROTOCOL_REVISION, REPORTS_REVISION } from '../../wire/numbers.js'
import { decode, encode } from '../../wire/records.js'
import type { SessionTerms } from './session.js'

/** The same layout serves each step. An id that is not known yet is 0. */
export interface HandshakeStep {
  readonly step: number
  readonly initiatorId: number
  readonly responderId: number
  /** A neighbour of the sender's for the answer to go through. */
  readonly via: Guid | undefined
  readonly noise: Uint8Array
}

export function encodeStep({
  step,
  initiatorId,
  responderId,
  via,
  noise,
}: HandshakeStep): Uint8Array {
  const writer = Writer.of(10 + (via ? GUID_BYTES : 0) + noise.length)
  writer
    .u8(step)
    .u32(initiatorId)
    .u32(responderId)
    .u8(via ? 1 : 0)
  if (via) writer.guid(via)
  return writer.bytes(noise).finish()
}

export function decodeStep(bytes: Uint8Array): HandshakeStep {
  const reader = new Reader(bytes)
  return {
    step: reader.u8(),
    initiatorId: reader.u32(),
    responderId: reader.u32(),
    via: reader.u8() ? reader.guid() : undefined,
    noise: reader.rest(),
  }
}

type PeerFacts = Pick<
  SessionTerms,
  'peer' | 'incarnation' | 'peerStartedBy' | 'aliases' | 'usesReports'
>

export class Introductions {
  private readonly startedAt: number

  constructor(
    private readonly context: Context,
    private readonly aliases: number,
  ) {
    this.startedAt = context.clock.now()
  }

  write(handshake: Handshake): Uint8Array {
    const { incarnation, clock } = this.context
    const uptimeMs = clock.now() - this.startedAt
    const facts = { incarnation, uptimeMs, aliases: this.aliases, revision: PROTOCOL_REVISION }
    return handshake.write(encode(Introduction, facts))
  }

  /** Undefined, and counted, unless the message is genuine and `peer`'s. */
  read(handshake: Handshake, peer: Guid, noise: Uint8Array): PeerFacts | undefined {
    const { host, counters } = this.context
    const payload = handshake.read(noise)
    if (!payload || deriveGuid(host.crypto, 'node', handshake.peerKey()) !== peer) {
      counters.unauthenticated++
      return undefined
    }
    const introduction = unlessMalformed(this.context, () => decode(Introduction, payload))
    if (!introduction) return undefined
    const { incarnation, uptimeMs, revision } = introduction
    const aliases = Math.min(introduction.aliases, MAX_ALIASES)
    const usesReports = revision >= REPORTS_REVISION
    return { peer, incarnation, peerStartedBy: host.now() - uptimeMs, usesReports, aliases }
  }
}
