// The connections of one tunnel: it counts them, says why one has failed, and ends them with it.

import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { Guid } from '../../core/base/guid.js'
import { causeOf } from '../../hosts/node/errors.js'
import { Refusals } from './refusals.js'
import { reset, splice, type Traffic } from './splice.js'

/** Notices a program on another host that has vanished, whose stream would stay for ever. */
const KEEP_ALIVE_MS = 60_000

export const SOCKET_OPTIONS = {
  allowHalfOpen: true,
  noDelay: true,
  keepAlive: true,
  keepAliveInitialDelay: KEEP_ALIVE_MS,
}

export interface Tally extends Traffic {
  open: number
  connections: number
  failed: number
  /** Of peers that are not on the allow list. They count nowhere else. */
  refused: number
}

export interface Sides {
  socket: Socket
  stream: Duplex
}

/** It starts with the side that came to this node. */
export interface Connection extends Partial<Sides> {
  /** Its other end, as the log names it. */
  readonly from: string
}

export class Connections {
  readonly tally: Tally = { open: 0, connections: 0, failed: 0, refused: 0, sent: 0, received: 0 }
  private readonly open = new Map<Connection, AbortController>()
  private readonly refusals: Refusals

  constructor(private readonly log: (line: string) => void) {
    this.refusals = new Refusals(log)
  }

  refuse(peer: Guid, stream: Duplex, cause: string): void {
    this.tally.refused++
    this.refusals.tell(peer)
    stream.on('error', () => {}).destroy(new Error(cause))
  }

  /** `establish` opens the other side, and resolves to both. */
  async carry(
    connection: Connection,
    establish: (signal: AbortSignal) => Promise<Sides>,
  ): Promise<void> {
    const { from } = connection
    const ending = new AbortController()
    connection.socket?.on('error', (error) => ending.abort(error))
    connection.stream?.on('error', (error) => ending.abort(error))
    this.open.set(connection, ending)
    this.tally.connections++
    this.tally.open++
    try {
      const { socket, stream } = Object.assign(connection, await establish(ending.signal))
      ending.signal.throwIfAborted()
      await splice(socket, stream, this.tally)
    } catch (error) {
      const cause = causeOf(error)
      abandon(connection, cause)
      if (!this.open.has(connection)) return
      this.tally.failed++
      this.log(`closed the connection from ${from}: ${cause}`)
    } finally {
      this.open.delete(connection)
      this.tally.open--
    }
  }

  close(): void {
    for (const [connection, ending] of this.open) {
      ending.abort()
      abandon(connection, 'its tunnel was closed')
    }
    this.open.clear()
  }
}

function abandon({ socket, stream }: Connection, cause: string): void {
  if (socket) reset(socket)
  stream?.destroy(new Error(cause))
}
