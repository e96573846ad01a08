// Unix sockets in a folder whose path may be too long for a socket's address.

import { once } from 'node:events'
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { createConnection, type Server, type Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { errorCode } from './errors.js'

/** The limit on macOS; Linux allows 107. A longer path would be cut short without an error. */
const MAX_PATH_BYTES = 103

/** Binds before it first waits. The caller removes the socket once it has closed the server. */
export function listenAt(server: Server, path: string): Promise<unknown> {
  // Without `exclusive`, the socket of a cluster's worker would belong to the primary.
  return byShortPath(path, (short) =>
    once(server.listen({ path: short, exclusive: true }), 'listening'),
  )
}

/** Undefined if no process listens there. */
export function connectTo(path: string): Promise<Socket | undefined> {
  return byShortPath(path, async (short) => {
    const socket = createConnection(short)
    try {
      await once(socket, 'connect')
      return socket
    } catch (error) {
      if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ECONNREFUSED') return undefined
      throw error
    }
  })
}

async function byShortPath<Result>(
  path: string,
  use: (short: string) => Promise<Result>,
): Promise<Result> {
  if (process.platform === 'win32') throw new Error('it needs Unix sockets; on Windows, use WSL')
  if (fits(path)) return use(path)

  const viaLink = (parent: string) => join(parent, 'dir', basename(path))
  const temporary = fits(viaLink(join(tmpdir(), 'tapestry-XXXXXX'))) ? tmpdir() : '/tmp'
  const parent = mkdtempSync(join(temporary, 'tapestry-'))
  try {
    symlinkSync(dirname(path), join(parent, 'dir'))
    return await use(viaLink(parent))
  } finally {
    rmSync(parent, { recursive: true, force: true })
  }
}

function fits(path: string): boolean {
  return Buffer.byteLength(path) <= MAX_PATH_BYTES
}
