// Linux's UDP segmentation offload: a run of packets of one size crosses the kernel as one.
// Node has no call for it, so it needs the optional package koffi. Without that, packets go singly.

import type { Socket } from 'node:dgram'
import { constants } from 'node:os'
import { descriptorOf, loadLibc } from '../libc.js'
import type { SocketAddress } from '../socket-addresses.js'

const SOL_UDP = 17
const UDP_SEGMENT = 103
const UDP_GRO = 104
const AF_INET = { family: 2, bytes: 16, addressAt: 4 }
const AF_INET6 = { family: 10, bytes: 28, addressAt: 8 }
export const MAX_RUN = { packets: 64, bytes: 65_000 }

export interface Segmentation {
  /** All packets but the last have the first one's size. `refused` holds for that address for good. */
  sendRun(
    socket: Socket,
    to: SocketAddress,
    packets: readonly Uint8Array[],
  ): 'sent' | 'failed' | 'refused'
  /** From then on, one read may give a whole run. */
  receiveRuns(socket: Socket): void
}

export async function loadSegmentation(): Promise<Segmentation> {
  if (process.platform !== 'linux') throw new Error('only Linux has it')
  const { koffi, libc } = await loadLibc()
  const setsockopt = libc.func('int setsockopt(int, int, int, const void *, uint32_t)')
  const sendto = libc.func('long sendto(int, const void *, size_t, int, const void *, uint32_t)')
  const inetPton = libc.func('int inet_pton(int, const char *, void *)')
  const joined = new Uint8Array(MAX_RUN.bytes)
  const address = Buffer.alloc(AF_INET6.bytes)
  const optionValue = Buffer.alloc(4)

  function setOption(fd: number | undefined, option: number, value: number): boolean {
    optionValue.writeInt32LE(value)
    return (
      fd !== undefined && setsockopt(fd, SOL_UDP, option, optionValue, optionValue.length) === 0
    )
  }

  const sendRun: Segmentation['sendRun'] = (socket, { host, port }, packets) => {
    const fd = descriptorOf(socket)
    const { family, bytes, addressAt } = host.includes(':') ? AF_INET6 : AF_INET
    address.fill(0).writeUInt16LE(family)
    address.writeUInt16BE(port, 2)
    if (inetPton(family, host, address.subarray(addressAt)) !== 1) return 'refused'
    if (!setOption(fd, UDP_SEGMENT, packets[0]?.length ?? 0)) return 'refused'
    let length = 0
    for (const packet of packets) {
      joined.set(packet, length)
      length += packet.length
    }
    const error = sendto(fd, joined, length, 0, address, bytes) < 0 ? koffi.errno() : undefined
    setOption(fd, UDP_SEGMENT, 0)
    if (error === undefined) return 'sent'
    const { EIO, EINVAL, EMSGSIZE } = constants.errno
    return [EIO, EINVAL, EMSGSIZE].includes(error) ? 'refused' : 'failed'
  }

  return { sendRun, receiveRuns: (socket) => setOption(descriptorOf(socket), UDP_GRO, 1) }
}
