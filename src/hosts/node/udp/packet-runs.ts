// Runs of packets of one size, which the kernel can take or give in one call.

import type { Socket } from 'node:dgram'
import { PacketType } from '../../../core/wire/numbers.js'
import { readSealedHeader, SEAL_OVERHEAD } from '../../../core/wire/sealed.js'
import type { SocketAddress } from '../socket-addresses.js'
import { RunSize } from './run-size.js'
import { loadSegmentation, MAX_RUN, type Segmentation } from './segmentation.js'

/** A full queue drops a run whole, so a link with a small window sends its packets singly. */
const LEAST_PACKETS = 6
const LINK_NAME_BYTES = 5

export interface Target extends SocketAddress {
  socket: Socket
  refusesRuns?: boolean
  runSize?: RunSize
}

/** Loaded once there is much traffic, so that a quiet node does not pay for it in memory. */
let segmentation: Segmentation | undefined
let loading: Promise<void> | undefined

export class PacketRuns {
  private target: Target | undefined
  private packets: Uint8Array[] = []
  private bytes = 0
  private limitBytes = 0

  /** The caller flushes at the end of the burst. */
  add(target: Target, packet: Uint8Array): void {
    if (target !== this.target || !this.canTake(packet)) {
      this.flush()
      this.target = target
      const provedBytes = target.runSize?.limitBytes(performance.now()) ?? Infinity
      // Only a link's packets are acknowledged.
      this.limitBytes = packet[0] === PacketType.sealed ? Math.min(provedBytes, MAX_RUN.bytes) : 0
    }
    this.packets.push(packet)
    this.bytes += packet.length
  }

  flush(): void {
    const { target, packets, bytes } = this
    if (!target) return
    this.target = undefined
    this.packets = []
    this.bytes = 0
    const singles = packets.length >= LEAST_PACKETS ? offload(target, packets, bytes) : packets
    for (const packet of singles) target.socket.send(packet, target.port, target.host)
  }

  private canTake(packet: Uint8Array): boolean {
    const { length } = packet
    const { packets, bytes } = this
    const size = packets[0]?.length ?? 0
    const isEven = bytes === size * packets.length
    return (
      isEven &&
      packet[0] === PacketType.sealed &&
      length <= size &&
      packets.length < MAX_RUN.packets &&
      bytes + length <= this.limitBytes
    )
  }
}

export async function receiveRuns(socket: Socket): Promise<void> {
  await load()
  segmentation?.receiveRuns(socket)
}

/**
 * Node does not pass on the size of a run's packets. But they all start with one link's type and id,
 * which ciphertext repeats only by a chance of 2^-40 a byte, and at the cost of a lost packet.
 */
export function packetBytesIn(datagram: Buffer): number {
  if (datagram.length <= SEAL_OVERHEAD) return datagram.length
  const second = datagram.indexOf(datagram.subarray(0, LINK_NAME_BYTES), SEAL_OVERHEAD)
  // The kernel makes no longer run, so that one is a single forged datagram.
  return second * MAX_RUN.packets < datagram.length ? datagram.length : second
}

function load(): Promise<void> {
  loading ??= loadSegmentation().then(
    (loaded) => {
      segmentation = loaded
    },
    () => {},
  )
  return loading
}

/** Returns the packets that must still be sent singly. */
function offload(target: Target, packets: Uint8Array[], bytes: number): Uint8Array[] {
  if (!segmentation) void load()
  // A run must not overtake packets that Node still holds.
  if (!segmentation || target.refusesRuns || target.socket.getSendQueueCount() > 0) return packets
  const result = segmentation.sendRun(target.socket, target, packets)
  target.refusesRuns = result === 'refused'
  if (result !== 'sent') return packets
  target.runSize ??= new RunSize()
  // To try a bad path again then costs one packet.
  const alone = target.runSize.isLikelyLost(bytes) ? 1 : packets.length
  const sequenceAt = (place: number) => readSealedHeader(packets[place] as Uint8Array).sequence
  target.runSize.sent({ first: sequenceAt(0), last: sequenceAt(alone - 1), bytes })
  return packets.slice(alone)
}
