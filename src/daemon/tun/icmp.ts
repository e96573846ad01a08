// ICMPv6 "destination unreachable" (RFC 4443), so that a program fails at once and knows why.

import { RateLimiter } from '../../core/base/rate-limiter.js'
import { DESTINATION, IP, IPV6_BYTES, PAYLOAD, type Packet, PROTOCOLS, SOURCE } from './packet.js'

export const MIN_MTU = 1280
const ICMP_BYTES = 8
const UNREACHABLE = 1
const FIRST_INFORMATIONAL_TYPE = 128
const HOP_LIMIT = 64
const RATE = { perSecond: 100, burst: 100 }

const CODES = { 'no-route': 0, prohibited: 1, 'no-address': 3, 'bad-source': 5 } as const
export type Refusal = keyof typeof CODES

export class IcmpErrors {
  private readonly limiter = new RateLimiter(performance, RATE)

  constructor(private readonly ownAddress: Buffer) {}

  /** Returns nothing past the rate limit, and for a packet that must draw no error. */
  about(packet: Packet, refusal: Refusal): Buffer | undefined {
    const { frame, protocol, transport } = packet
    if (transport === undefined) return undefined
    if (protocol === PROTOCOLS.icmp && (frame[transport] ?? 0) < FIRST_INFORMATIONAL_TYPE) return
    return this.limiter.take() ? unreachable(this.ownAddress, frame, CODES[refusal]) : undefined
  }
}

function unreachable(from: Buffer, cause: Buffer, code: number): Buffer {
  const quote = cause.subarray(IP, IP + MIN_MTU - IPV6_BYTES - ICMP_BYTES)
  const frame = Buffer.alloc(PAYLOAD + ICMP_BYTES + quote.length)
  frame[IP] = 6 << 4
  frame.writeUInt16BE(frame.length - PAYLOAD, IP + 4)
  frame.set([PROTOCOLS.icmp, HOP_LIMIT], IP + 6)
  frame.set(from, SOURCE)
  cause.copy(frame, DESTINATION, SOURCE, DESTINATION)
  frame.set([UNREACHABLE, code], PAYLOAD)
  frame.set(quote, PAYLOAD + ICMP_BYTES)
  frame.writeUInt16BE(checksumOf(frame), PAYLOAD + 2)
  return frame
}

/** The pseudo-header is the two addresses, the length and the protocol. */
function checksumOf(frame: Buffer): number {
  let sum = frame.length - PAYLOAD + PROTOCOLS.icmp
  for (let at = SOURCE; at < frame.length; at += 2) {
    sum += (frame.readUInt8(at) << 8) | (frame[at + 1] ?? 0)
  }
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16)
  return ~sum & 0xffff
}
