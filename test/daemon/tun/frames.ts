// Builds the frames that a TUN device reads and writes.

import { addressOf } from '../../../src/daemon/tun/address.js'
import { IP, PAYLOAD, type Packet, parsePacket } from '../../../src/daemon/tun/packet.js'

export const ALICE = `${'a1'.repeat(14)}0123456789ab`
export const BOB = `${'b2'.repeat(14)}0123456789ab`
export const CAROL = `${'c3'.repeat(14)}0123456789ab`
export const [TCP, UDP, FRAGMENT, ICMP, OPTIONS] = [6, 17, 44, 58, 60]

export interface Fields {
  from?: string
  to?: string
  protocol?: number
  ecn?: number
  payload?: Uint8Array
}

/** The default is a datagram from Alice to Bob. */
export function frameOf(fields: Fields = {}): Buffer {
  const { from = ALICE, to = BOB, protocol = UDP, ecn = 0, payload = segment(4000, 53) } = fields
  const start = Buffer.of(0x60, ecn << 4, 0, 0, 0, 0, protocol, 64)
  start.writeUInt16BE(payload.length, 4)
  return Buffer.concat([Buffer.alloc(IP), start, addressOf(from), addressOf(to), payload])
}

export function packetOf(fields: Fields = {}): Packet {
  const packet = parsePacket(frameOf(fields))
  if (!packet) throw new Error('the packet is malformed')
  return packet
}

/** A TCP header and its data. Its ports are where UDP has them. */
export function segment(source: number, destination: number, dataBytes = 1): Buffer {
  const bytes = Buffer.alloc(20 + dataBytes)
  bytes.writeUInt16BE(source, 0)
  bytes.writeUInt16BE(destination, 2)
  bytes[12] = 5 << 4
  return bytes
}

export function fragment(id: number, offset: number, data: Uint8Array): Fields {
  const header = Buffer.of(UDP, 0, 0, 0, 0, 0, 0, id)
  header.writeUInt16BE(offset, 2)
  return { protocol: FRAGMENT, payload: Buffer.concat([header, data]) }
}

export function icmpOf(frame: Uint8Array): { type: number; code: number } {
  return { type: frame[PAYLOAD], code: frame[PAYLOAD + 1] }
}
