// Linux's C library, for the calls that Node lacks. It needs the optional package koffi.

import type { Socket } from 'node:dgram'

/** Rejects if koffi is not installed. */
export async function loadLibc() {
  const { default: koffi } = await import('koffi')
  // The process itself, so that glibc and musl both do.
  return { koffi, libc: koffi.load(null) }
}

/** Node keeps it behind a private symbol. Should that change, a node does without these calls. */
export function descriptorOf(socket: Socket): number | undefined {
  const key = Object.getOwnPropertySymbols(socket).find(
    (each) => each.description === 'state symbol',
  )
  const fd: unknown = key && Reflect.get(socket, key)?.handle?.fd
  return typeof fd === 'number' && fd >= 0 ? fd : undefined
}
