// Fills, seals and sends a link's packets. The link says when.

import type { Context } from '../base/context.js'
import type { Endpoint } from '../base/host.js'
import { Writer } from '../wire/bytes.js'
import { FrameType, LARGE_PACKETS_REVISION, PacketType } from '../wire/numbers.js'
import {
  type Ack,
  FRAME_HEADER_BYTES,
  type Frame,
  type InnerHeader,
  MAX_PACKET_BYTES,
  MAX_PROVED_BYTES,
  type Role,
  writeFrame,
  writeInnerHeader,
} from '../wire/packet.js'
import { SEAL_OVERHEAD, seal } from '../wire/sealed.js'
import type { LocalKeys, PeerHello } from './keys.js'
import type { LinkPath } from './link-path.js'
import type { QueuedFrame } from './queued-frame.js'
import type { Recovery } from './recovery.js'

/** Sealing copies a packet, so all are laid out in this one buffer. */
const scratch = new Uint8Array(MAX_PROVED_BYTES - SEAL_OVERHEAD)

export interface PacketBuilderOwner {
  readonly local: LocalKeys
  readonly remote: PeerHello
  readonly path: LinkPath
  readonly role: Role
}

export class PacketBuilder {
  /** When the last packet that wanted an ack left. */
  lastBeaconAt = -Infinity

  constructor(
    private readonly context: Context,
    private readonly node: Readonly<Pick<InnerHeader, 'member' | 'exposed'>>,
    private readonly link: PacketBuilderOwner,
    private readonly recovery: Recovery,
  ) {}

  /** One that wants an ack takes as many waiting frames as it has room for. */
  transmit(wantsAck: boolean, ack: Ack | undefined, now: number): void {
    const { recovery } = this
    const writer = this.startPacket(wantsAck, ack)
    const frames: QueuedFrame[] = []
    const windowBytes = Math.max(recovery.windowLeftBytes, MAX_PACKET_BYTES)
    const packetBytes = Math.min(recovery.mtu.bytesFor(this.link.path.endpoint), windowBytes)
    const end = wantsAck && recovery.canSend ? packetBytes - SEAL_OVERHEAD - FRAME_HEADER_BYTES : 0
    while (writer.length < end) {
      const frame = recovery.take(end - writer.length, now)
      if (!frame) break
      writeFrame(writer, frame)
      frames.push(frame)
    }
    this.dispatch(writer, wantsAck, frames, now)
  }

  tryLargerPackets(now: number): void {
    const { mtu, health } = this.recovery
    const { endpoint } = this.link.path
    if (endpoint === undefined || this.link.remote.revision < LARGE_PACKETS_REVISION) return
    if (health.condition !== 'up' || !mtu.isTrialDue(endpoint, now)) return
    const bytes = Math.min(this.context.host.largestDatagram(endpoint), MAX_PROVED_BYTES)
    if (!mtu.startTrial(endpoint, bytes, now)) return
    const writer = this.startPacket(true, undefined)
    const body = new Uint8Array(bytes - SEAL_OVERHEAD - writer.length - FRAME_HEADER_BYTES)
    writeFrame(writer, { type: FrameType.padding, body })
    this.dispatch(writer, true, [], now)
  }

  sendUnacknowledged(frame: Frame, to: Endpoint | undefined): void {
    const writer = this.startPacket(false, undefined)
    writeFrame(writer, frame)
    this.link.path.send(this.seal(writer), to)
  }

  private dispatch(writer: Writer, wantsAck: boolean, frames: QueuedFrame[], now: number): void {
    const sequence = this.link.local.nextSequence
    const packet = this.seal(writer)
    this.link.path.send(packet)
    if (!wantsAck) return
    this.lastBeaconAt = now
    this.recovery.sent(sequence, packet.length, frames, now)
  }

  private startPacket(wantsAck: boolean, ack: Ack | undefined): Writer {
    const writer = new Writer(scratch)
    const { member, exposed } = this.node
    writeInnerHeader(writer, { wantsAck, member, exposed, role: this.link.role, ack })
    return writer
  }

  private seal(writer: Writer): Uint8Array {
    const { local, remote } = this.link
    const header = { type: PacketType.sealed, id: remote.id, sequence: local.nextSequence++ }
    return seal(this.context.host.crypto, local.key, header, writer.finish())
  }
}
