// The daemon's end of the control socket. It runs the operations that it is given, and knows
// none of them.

import { rmSync } from 'node:fs'
import { createServer, type Server, type Socket } from 'node:net'
import { z } from 'zod'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { causeOf } from '../../hosts/node/errors.js'
import { listenAt } from '../../hosts/node/unix-socket.js'
import { ControlError } from './error.js'
import type { Operation } from './operation.js'
import {
  type Answer,
  CONTROL_VERSION,
  controlSocketPath,
  readLines,
  writeLine,
} from './protocol.js'

/** Each client can hold one line's worth of memory. */
export const MAX_CLIENTS = 128

const LINGER_MS = 1_000

const callShape = z.object({ version: z.int(), operation: z.string(), params: z.unknown() })

export interface ControlServer {
  /** Ends every call, and removes the socket. */
  close(): Promise<void>
}

/** The caller must hold the folder's lock: a socket found there is taken to be left over. */
export async function serveControl(
  dir: string,
  operations: readonly Operation[],
): Promise<ControlServer> {
  const clients = new Set<Socket>()
  const server = createServer((socket) => {
    // A broken connection concerns only its own calls, which see it close.
    socket.on('error', () => {})
    if (clients.size >= MAX_CLIENTS) {
      hangUp(socket, new ControlError(`the node is serving its limit of ${MAX_CLIENTS} commands`))
      return
    }
    clients.add(socket)
    socket.once('close', () => clients.delete(socket))
    serveClient(socket, operations).catch((error) => hangUp(socket, error))
  })

  const path = controlSocketPath(dir)
  try {
    await listenPrivately(server, path)
  } catch (error) {
    throw new ControlError(`cannot open the control socket in ${dir}: ${causeOf(error)}`)
  }
  // A failed accept, for want of descriptors say, costs one client and not the node.
  server.on('error', () => {})

  return {
    async close() {
      for (const socket of clients) socket.destroy()
      await new Promise((resolve) => server.close(resolve))
      rmSync(path, { force: true })
    },
  }
}

/** The socket is the owner's alone from its first moment; a chmod would come too late. */
function listenPrivately(server: Server, path: string): Promise<unknown> {
  rmSync(path, { force: true })
  const umask = process.umask(0o177)
  try {
    return listenAt(server, path)
  } finally {
    process.umask(umask)
  }
}

async function serveClient(socket: Socket, operations: readonly Operation[]): Promise<void> {
  const gone = new AbortController()
  socket.once('close', () => gone.abort())

  async function emit(event: unknown): Promise<void> {
    if (!(await writeLine(socket, { event }))) throw new ControlError('the client has gone')
  }

  for await (const line of readLines(socket)) {
    let answer: Answer
    try {
      const { operation, params } = resolveCall(line, operations)
      answer = { result: (await operation.run(params, { signal: gone.signal, emit })) ?? null }
    } catch (error) {
      answer = failure(error)
    }
    if (!(await writeLine(socket, answer))) return
  }
}

function resolveCall(
  line: unknown,
  operations: readonly Operation[],
): { operation: Operation; params: unknown } {
  const call = callShape.safeParse(line).data
  if (!call) throw new ControlError('a call has a version, an operation and params')

  const operation = operations.find(({ name }) => name === call.operation)
  if (call.version !== CONTROL_VERSION || !operation) {
    throw new ControlError('the running node is of another release than this command; restart it')
  }
  const params = operation.params.safeParse(call.params)
  if (params.success) return { operation, params: params.data }
  const causes = params.error.issues.map(({ path, message }) => [...path, message].join(': '))
  throw new InvalidArgumentError(causes.join('; '))
}

function failure(error: unknown): Answer {
  const { name, message } = error instanceof Error ? error : new Error(String(error))
  return { error: { name, message } }
}

/** Closing at once would fail the client's write, and it would never read why. */
function hangUp(socket: Socket, error: unknown): void {
  void writeLine(socket, failure(error))
  socket.end().resume()
  setTimeout(() => socket.destroy(), LINGER_MS).unref()
}
