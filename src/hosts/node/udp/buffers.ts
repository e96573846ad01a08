// A UDP socket's buffers: as large as the system allows, or as a privileged node can make them.

import type { Socket } from 'node:dgram'
import { readFileSync } from 'node:fs'
import { descriptorOf, loadLibc } from '../libc.js'

/** Asked for, so that a burst survives a pause. The system may grant less. */
export const BUFFER_BYTES = 4 * 1024 * 1024

const SOL_SOCKET = 1
const SO_SNDBUFFORCE = 32
const SO_RCVBUFFORCE = 33
const CAP_NET_ADMIN = 12n

export function askForBuffers(socket: Socket): void {
  for (const method of ['setRecvBufferSize', 'setSendBufferSize'] as const) {
    for (let bytes = BUFFER_BYTES; bytes >= BUFFER_BYTES / 16; bytes /= 2) {
      try {
        socket[method](bytes)
        break
      } catch {
        // Linux grants what it can. Other systems refuse a size above their limit.
      }
    }
  }
}

/** The smaller of the two. */
export function bufferBytesOf(socket: Socket): number {
  const reported = Math.min(socket.getRecvBufferSize(), socket.getSendBufferSize())
  // Linux reports twice what it has granted, to allow for its own bookkeeping.
  return process.platform === 'linux' ? reported / 2 : reported
}

/** Linux lets a process with CAP_NET_ADMIN pass its cap. That needs the optional package koffi. */
export async function enlargeBuffers(socket: Socket): Promise<void> {
  askForBuffers(socket)
  if (process.platform !== 'linux' || bufferBytesOf(socket) >= BUFFER_BYTES || !isNetAdmin()) return
  const { libc } = await loadLibc()
  const setsockopt = libc.func('int setsockopt(int, int, int, const void *, uint32_t)')
  const fd = descriptorOf(socket)
  if (fd === undefined) return
  const value = Int32Array.of(BUFFER_BYTES)
  for (const option of [SO_RCVBUFFORCE, SO_SNDBUFFORCE]) {
    setsockopt(fd, SOL_SOCKET, option, value, value.byteLength)
  }
}

function isNetAdmin(): boolean {
  const mask = /^CapEff:\s*(\w+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0'
  return ((BigInt(`0x${mask}`) >> CAP_NET_ADMIN) & 1n) === 1n
}
