// Runs of packets of one size, which the kernel can take or give in one call.

import type { Socket } from 'node:dgram'
import { SEAL_OVERHEAD } from '../core/wire/sealed.js'
import { loadSegmentation, MAX_RUN, type Segmentation } from './segmentation.js'
import type { SocketAddress } from './socket-addresses.js'

/** A virtual switch may drop a run whole, so a link with a small window sends its packets singly. */
const LEAST_PACKETS = 6
const LINK_NAME_BYTES = 5

export interface Target extends SocketAddress {
  readonly socket: Socket
  refusesRuns?: boolean
}

/** Loaded once there is much traffic, so that a quiet node does not pay for it in memory. */
let segmentation: Segmentation | undefined
let loading: Promise<void> | undefined

export class PacketRuns {
  private target: Target | undefined
  private packets: Uint8Array[] = []
  private bytes = 0

  /** The caller flushes at the end of the burst. */
  add(target: Target, packet: Uint8Array): void {
    if (target !== this.target || !this.canTake(packet)) this.flush()
    this.target = target
    this.packets.push(packet)
    this.bytes += packet.length
  }

  flush(): void {
    const { target, packets } = this
    if (!target) return
    this.target = undefined
    this.packets = []
    this.bytes = 0
    if (packets.length >= LEAST_PACKETS && offload(target, packets)) return
    for (const packet of packets) target.socket.send(packet, target.port, target.host)
  }

  private canTake({ length }: Uint8Array): boolean {
    const { packets, bytes } = this
    const size = packets[0]?.length ?? 0
    const isEven = bytes === size * packets.length
    return (
      isEven &&
      length <= size &&
      packets.length < MAX_RUN.packets &&
      bytes + length <= MAX_RUN.bytes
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

function offload(target: Target, packets: readonly Uint8Array[]): boolean {
  if (!segmentation) void load()
  // A run must not overtake packets that Node still holds.
  if (!segmentation || target.refusesRuns || target.socket.getSendQueueCount() > 0) return false
  const result = segmentation.sendRun(target.socket, target, packets)
  target.refusesRuns = result === 'refused'
  return result === 'sent'
}
