// Reads what the device and the peers hand over: an offload header, and then one IPv6 packet.
// The header is Linux's `virtio_net_hdr`. With it up to 64 kB of a TCP flow cross as one message,
// and neither end cuts them into segments or sums them.

const OFFLOAD_BYTES = 10
export const IPV6_BYTES = 40
export const MAX_FRAME_BYTES = OFFLOAD_BYTES + IPV6_BYTES + 0xffff

/** Places in a frame. */
export const IP = OFFLOAD_BYTES
export const SOURCE = IP + 8
export const DESTINATION = IP + 24
export const PAYLOAD = IP + IPV6_BYTES

export const PROTOCOLS = { tcp: 6, udp: 17, icmp: 58, sctp: 132 } as const

const FRAGMENT_HEADER = 44
/** Hop-by-hop options, routing, fragment and destination options. */
const EXTENSION_HEADERS = [0, 43, FRAGMENT_HEADER, 60]
const TCP_BYTES = 20

const NEEDS_CHECKSUM = 1
const CHECKSUM_VALID = 2
const UNSEGMENTED = 0
const TCP_SEGMENTS = 4
/** The least that Linux itself sends. */
const MIN_SEGMENT_BYTES = 8

export interface Packet {
  /** Offload header included. */
  readonly frame: Buffer
  readonly protocol: number
  /** Where that protocol's header starts. Only the first fragment of a packet has one. */
  readonly transport: number | undefined
  readonly fragmentId: number | undefined
}

/** Returns nothing unless it is well-formed IPv6. */
export function parsePacket(frame: Buffer): Packet | undefined {
  if (frame.length < PAYLOAD || frame.readUInt8(IP) >> 4 !== 6) return undefined
  if (frame.readUInt16BE(IP + 4) !== frame.length - PAYLOAD) return undefined
  const packet = skipExtensions(frame)
  return packet && isOffloadSound(packet) ? packet : undefined
}

function skipExtensions(frame: Buffer): Packet | undefined {
  let protocol = frame.readUInt8(IP + 6)
  let at = PAYLOAD
  let fragmentId: number | undefined
  while (EXTENSION_HEADERS.includes(protocol)) {
    if (at + 8 > frame.length) return undefined
    const isFragment = protocol === FRAGMENT_HEADER
    protocol = frame.readUInt8(at)
    if (isFragment) {
      fragmentId = frame.readUInt32BE(at + 4)
      const isFirst = frame.readUInt16BE(at + 2) >> 3 === 0
      if (!isFirst) return { frame, protocol, transport: undefined, fragmentId }
    }
    at += isFragment ? 8 : 8 + 8 * frame.readUInt8(at + 1)
  }
  return at <= frame.length ? { frame, protocol, transport: at, fragmentId } : undefined
}

/** A peer's header goes to the kernel, so only the offloads that the device asks for may pass. */
function isOffloadSound({ frame, protocol, transport, fragmentId }: Packet): boolean {
  const flags = frame.readUInt8(0)
  const kind = frame.readUInt8(1)
  const headerBytes = frame.readUInt16LE(2)
  const segmentBytes = frame.readUInt16LE(4)
  const sumFrom = IP + frame.readUInt16LE(6)
  const sumAt = sumFrom + frame.readUInt16LE(8)

  if (flags > CHECKSUM_VALID || IP + headerBytes > frame.length) return false
  if (flags !== NEEDS_CHECKSUM) return kind === UNSEGMENTED
  if (sumFrom < PAYLOAD || sumAt + 2 > frame.length) return false
  if (kind === UNSEGMENTED) return true
  const isWholeTcp = protocol === PROTOCOLS.tcp && fragmentId === undefined && sumFrom === transport
  return kind === TCP_SEGMENTS && isWholeTcp && segmentBytes >= MIN_SEGMENT_BYTES
}

export function hasPorts(protocol: number): boolean {
  return protocol === PROTOCOLS.tcp || protocol === PROTOCOLS.udp || protocol === PROTOCOLS.sctp
}

export function portsOf(packet: Packet): [source: number, destination: number] | undefined {
  const { frame, protocol, transport } = packet
  if (!hasPorts(protocol) || transport === undefined || transport + 4 > frame.length) return
  return [frame.readUInt16BE(transport), frame.readUInt16BE(transport + 2)]
}

export function carriesTcpData({ frame, protocol, transport }: Packet): boolean {
  if (protocol !== PROTOCOLS.tcp || transport === undefined) return false
  if (transport + TCP_BYTES > frame.length) return false
  return transport + 4 * (frame.readUInt8(transport + 12) >> 4) < frame.length
}
