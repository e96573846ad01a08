// What crosses the control socket: lines of JSON. A client makes one call at a time. The daemon
// answers with any number of events, and then one result or error.

import type { Socket } from 'node:net'
import { resolve as resolvePath } from 'node:path'
import { MAX_MESSAGE_BYTES } from '../../core/base/limits.js'
import { ControlError } from './error.js'

/** A node ignores parameters that it does not know, so one such as `policy` needs a new version. */
export const CONTROL_VERSION = 2

/** Room for the largest message in base64. */
export const MAX_LINE_BYTES = 2 * MAX_MESSAGE_BYTES

const NEWLINE = 0x0a

export function controlSocketPath(dir: string): string {
  return resolvePath(dir, 'control.sock')
}

export interface Call {
  version: number
  operation: string
  params: unknown
}

export type Answer =
  { event: unknown } | { result: unknown } | { error: { name: string; message: string } }

/** Resolves once the kernel has taken the line or the socket is gone, and tells which. */
export function writeLine(socket: Socket, line: Call | Answer): Promise<boolean> {
  return new Promise((resolve) => {
    socket.write(`${JSON.stringify(line)}\n`, (error) => resolve(!error && !socket.destroyed))
  })
}

/** Reads no further ahead than its consumer, and leaves the socket open for a last answer. */
export async function* readLines(socket: Socket): AsyncGenerator<unknown, void> {
  let parts: Buffer[] = []
  let length = 0
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    let rest: Buffer = chunk
    while (rest.length > 0) {
      const end = rest.indexOf(NEWLINE)
      const part = end === -1 ? rest : rest.subarray(0, end)
      parts.push(part)
      length += part.length
      if (length > MAX_LINE_BYTES) {
        throw new ControlError(`a control line is over the limit of ${MAX_LINE_BYTES} bytes`)
      }
      if (end === -1) break
      yield parseLine(Buffer.concat(parts))
      parts = []
      length = 0
      rest = rest.subarray(end + 1)
    }
  }
}

function parseLine(line: Buffer): unknown {
  try {
    return JSON.parse(line.toString())
  } catch {
    throw new ControlError('a control line is not JSON')
  }
}
