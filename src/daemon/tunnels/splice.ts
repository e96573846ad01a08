// Joins a TCP connection to a stream. Each direction ends by itself, and a failure of either side
// resets the other, so that no program takes a part for the whole.

import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { finished } from 'node:stream/promises'

const NOTHING = new Uint8Array()

export interface Traffic {
  /** Bytes into the overlay. */
  sent: number
  received: number
}

/** Resolves once both directions are complete. After a rejection the caller resets both sides. */
export async function splice(socket: Socket, stream: Duplex, traffic: Traffic): Promise<void> {
  const ends = [finished(socket), finished(stream)]
  socket.pipe(stream, { end: false })
  stream.pipe(socket)
  socket.on('data', ({ length }) => {
    traffic.sent += length
  })
  stream.on('data', ({ length }) => {
    traffic.received += length
  })
  const passEnd = () => unlessReset(socket, () => stream.end())
  if (socket.readableEnded) passEnd()
  else socket.once('end', passEnd)
  await Promise.all(ends)
}

/** libuv reports a reset that comes right behind data as a plain end. A write tells them apart. */
function unlessReset(socket: Socket, ended: () => void): void {
  const settle = () => socket.errored || ended()
  // A write that is waiting already fails within this turn of the event loop.
  if (socket.writableEnded || socket.writableLength > 0) setImmediate(settle)
  else socket.write(NOTHING, (error) => error || settle())
}

export function reset(socket: Socket): void {
  // libuv cannot reset in the middle of a shutdown, by when every byte has been written.
  const isShuttingDown =
    socket.writableEnded && socket.writableLength === 0 && !socket.writableFinished
  if (socket.destroyed || socket.connecting || isShuttingDown) socket.destroy()
  else socket.resetAndDestroy()
}
