// Clears a state folder of the drafts that a killed process left, and of nothing else.

import type { Stats } from 'node:fs'
import { lstat, readdir, realpath, unlink } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { clearDeadClaims } from './folder-lock.js'

const DAY_MS = 24 * 3_600_000
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/
const DATE = /^20\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d)?$/

type IsDraft = (suffix: string, stats: Stats) => boolean

/** The caller holds the folder's lock. A draft that cannot be removed only takes up room. */
export async function clearLeftovers(dir: string): Promise<void> {
  await clearDeadClaims(dir)
  await clearBeside(join(dir, 'identity.json'), (suffix) => UUID.test(suffix))
  for (const name of ['objects.json', 'peers.json']) {
    // The draft of a link lies beside its target.
    const path = await realpath(join(dir, name)).catch(() => join(dir, name))
    await clearBeside(path, isAtomicDraft)
  }
}

async function clearBeside(path: string, isDraft: IsDraft): Promise<void> {
  const [folder, prefix] = [dirname(path), `${basename(path)}.`]
  for (const name of await readdir(folder).catch(() => [])) {
    if (!name.startsWith(prefix)) continue
    const stats = await lstat(join(folder, name)).catch(() => undefined)
    if (stats?.isFile() && isDraft(name.slice(prefix.length), stats)) {
      await unlink(join(folder, name)).catch(() => {})
    }
  }
}

/**
 * write-file-atomic appends 32 random bits in decimal. People number their own copies too: by a
 * count, a process id, the date or the Unix time. All those stay, and with them one draft in 400.
 */
function isAtomicDraft(suffix: string, { ctimeMs, mtimeMs }: Stats): boolean {
  const number = Number(suffix)
  const isItsTime = [ctimeMs, mtimeMs].some((ms) => Math.abs(1000 * number - ms) < DAY_MS)
  return /^[1-9]\d{7,9}$/.test(suffix) && number < 2 ** 32 && !DATE.test(suffix) && !isItsTime
}
