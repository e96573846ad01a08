// Keeps a second node out of a state folder.
//
// The lock is a folder, `lock`, that holds one socket on which the holder listens. The kernel
// refuses connections once the holder has gone, however it ended, so nothing depends on a process
// id, a clock or a network namespace. Two things leave no room for a race:
// - A claim is renamed into place whole, and a rename replaces only a folder that is empty.
// - No socket's name is used twice, so removing a dead one can never remove its successor.

import { randomBytes } from 'node:crypto'
import { lstat, mkdir, readdir, rename, rm, rmdir } from 'node:fs/promises'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { causeOf, errorCode, StateFolderError } from '../errors.js'
import { connectTo, listenAt } from '../unix-socket.js'

const CLAIM = /^lock\.([0-9a-f]{16})$/
/** A live claim is without its socket for only a moment. */
const EMPTY_CLAIM_MS = 10_000

/** Returns the function that releases the lock. */
export async function lockFolder(dir: string): Promise<() => Promise<void>> {
  const name = randomBytes(8).toString('hex')
  const lock = join(dir, 'lock')
  const claim = `${lock}.${name}`
  const server = createServer((socket) => socket.destroy()).unref()

  async function release(): Promise<void> {
    server.close()
    // Only tidiness: whatever stays behind is dead, and holds nobody up.
    await rm(claim, { recursive: true, force: true }).catch(() => {})
    await rm(join(lock, name), { force: true }).catch(() => {})
  }

  try {
    await mkdir(claim, { mode: 0o700 })
    await listenAt(server, join(claim, name))
    server.on('error', () => {})
    do {
      if (await moveIntoPlace(claim, lock)) return release
    } while (await clearIfAbandoned(lock))
  } catch (error) {
    await release()
    throw new StateFolderError(`cannot lock the state folder ${dir}: ${causeOf(error)}`)
  }
  await release()
  throw new StateFolderError(`another node is running in ${dir}; each needs a folder of its own`)
}

/** Removes the claims of processes that were killed while they made them. */
export async function clearDeadClaims(dir: string): Promise<void> {
  for (const entry of await readdir(dir).catch(() => [])) {
    const name = CLAIM.exec(entry)?.[1]
    if (name) await clearIfDead(join(dir, entry), name).catch(() => {})
  }
}

async function clearIfDead(claim: string, name: string): Promise<void> {
  const path = join(claim, name)
  const socket = await lstat(path).catch(() => undefined)
  const isDead = socket
    ? socket.isSocket() && !(await isHeld(path))
    : Date.now() - (await lstat(claim)).mtimeMs > EMPTY_CLAIM_MS
  if (!isDead) return
  await rm(path, { force: true })
  await rmdir(claim)
}

async function moveIntoPlace(claim: string, lock: string): Promise<boolean> {
  try {
    await rename(claim, lock)
    return true
  } catch (error) {
    if (errorCode(error) === 'ENOTEMPTY' || errorCode(error) === 'EEXIST') return false
    throw error
  }
}

async function clearIfAbandoned(lock: string): Promise<boolean> {
  for (const name of await readdir(lock)) {
    const path = join(lock, name)
    if (await isHeld(path)) return false
    await rm(path, { force: true })
  }
  return true
}

/** The kernel answers for a holder that is suspended, until its queue of connections is full. */
async function isHeld(path: string): Promise<boolean> {
  try {
    return (await connectTo(path))?.destroy() !== undefined
  } catch (error) {
    // A reset, too, comes from a holder that was there when it was asked.
    if (errorCode(error) === 'EAGAIN' || errorCode(error) === 'ECONNRESET') return true
    throw error
  }
}
