// The few calls into Linux that Node lacks, made through the optional package koffi.

import { getSystemErrorMap } from 'node:util'
import { causeOf } from '../../hosts/node/errors.js'
import { loadLibc } from '../../hosts/node/libc.js'

/** The tunnel's device could not be made. */
export class TunError extends Error {
  override readonly name = 'TunError'
}

export interface Watch {
  close(): void
}

export interface SystemCalls {
  /** These two throw as Node's own calls do, with a `code` and an `errno`. */
  socket(family: number, type: number): number
  ioctl(fd: number, request: number, argument: Buffer | number): void
  /** These two return a count or a negative errno: an exception for each EAGAIN costs too much. */
  read(fd: number, buffer: Buffer): number
  write(fd: number, buffer: Buffer): number
  /** Calls back in each turn of the event loop in which there is something to read, or an error. */
  watch(fd: number, onReady: () => void): Watch
}

export async function loadSystemCalls(): Promise<SystemCalls> {
  if (process.platform !== 'linux') {
    throw new TunError(`the IP tunnel needs Linux, and this is ${process.platform}`)
  }
  const { koffi, libc } = await loadLibc().catch((error) => {
    const [cause] = causeOf(error).split('\n')
    throw new TunError(
      `the IP tunnel needs the optional package koffi; install it with "npm install koffi" (${cause})`,
    )
  })
  const socket = libc.func('int socket(int, int, int)')
  const ioctl = libc.func('int ioctl(int, unsigned long, ...)')
  const read = libc.func('long read(int, void *, size_t)')
  const write = libc.func('long write(int, const void *, size_t)')

  const orErrno = (result: number): number => (result < 0 ? -koffi.errno() : result)
  function orThrow(result: number): number {
    if (result >= 0) return result
    throw systemError(orErrno(result))
  }

  return {
    socket: (family, type) => orThrow(socket(family, type, 0)),
    ioctl(fd, request, argument) {
      const type = typeof argument === 'number' ? 'unsigned long' : 'void *'
      orThrow(ioctl(fd, request, type, argument))
    },
    read: (fd, buffer) => orErrno(read(fd, buffer, buffer.length)),
    write: (fd, buffer) => orErrno(write(fd, buffer, buffer.length)),
    // koffi calls back outside Node's own scope, where promises would not run until the next event.
    watch: (fd, onReady) => koffi.node.poll(fd, () => void setImmediate(onReady)),
  }
}

function systemError(errno: number): NodeJS.ErrnoException {
  const [code, message = `system error ${-errno}`] = getSystemErrorMap().get(errno) ?? []
  return Object.assign(new Error(message), { code, errno })
}
