// A draft's name says which process writes it, so that a later one can tell that it was killed.

import { createHash, randomBytes } from 'node:crypto'
import { existsSync, lstatSync, readdirSync, readlinkSync, unlinkSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { errorCode } from '../hosts/node/errors.js'

const DRAFT = /^\.tapestry-[0-9a-f]{16}(?:-([0-9a-f]{8})-(\d+))?\.part$/
/** A folder may be shared with other hosts, whose processes cannot be seen from here. */
const ABANDONED_MS = 24 * 3_600_000
const PID_NAMESPACE = '/proc/self/ns/pid'

export function newDraftName(): string {
  return `.tapestry-${randomBytes(8).toString('hex')}-${hostTag()}-${process.pid}.part`
}

export function clearAbandonedDrafts(folder: string): void {
  try {
    for (const name of readdirSync(folder)) clearIfAbandoned(folder, name)
  } catch {
    // A folder that cannot be listed may still take a new file.
  }
}

function clearIfAbandoned(folder: string, name: string): void {
  const [isDraft, host, pid] = DRAFT.exec(name) ?? []
  if (!isDraft) return
  const path = join(folder, name)
  try {
    const isAbandoned =
      host === hostTag()
        ? hasEnded(Number(pid))
        : Date.now() - lstatSync(path).mtimeMs > ABANDONED_MS
    if (isAbandoned) unlinkSync(path)
  } catch {
    // It is another user's, or has just gone.
  }
}

/** The same wherever a process id means the same. */
function hostTag(): string {
  const namespace = existsSync(PID_NAMESPACE) ? readlinkSync(PID_NAMESPACE) : ''
  return createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 8)
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0)
    return false
  } catch (error) {
    return errorCode(error) === 'ESRCH'
  }
}
