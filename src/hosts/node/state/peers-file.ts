// peers.json: addresses to find the overlay by after a restart. They are only hints, so
// whatever goes wrong here is a warning.

import { join } from 'node:path'
import { multiaddr } from '@multiformats/multiaddr'
import writeFileAtomic from 'write-file-atomic'
import { z } from 'zod'
import { causeOf, type Warn } from '../errors.js'
import { type FileFormat, PRIVATE_FILE_MODE, readVersioned, serialise } from './versioned-file.js'

const MAX_SAVED_PEERS = 32

const FORMAT: FileFormat<{ peers: string[] }> = {
  version: 1,
  content: z.object({ peers: z.array(z.string().trim()) }),
}

export interface PeersFile {
  /** What the file held when it was opened. */
  readonly saved: readonly string[]
  /** Never rejects. Writes are made in the order of the calls. */
  save(peers: readonly string[]): Promise<void>
}

export async function openPeersFile(dir: string, warn: Warn): Promise<PeersFile> {
  const path = join(dir, 'peers.json')
  const reading = await readVersioned(path, FORMAT)
  if ('problem' in reading) warn(`${path} ${reading.problem}; starting without saved peers`)

  const listed = reading.state === 'read' ? reading.content.peers : []
  const usable = listed.filter(isPeerAddress)
  if (usable.length < listed.length) {
    warn(`${path}: skipped ${listed.length - usable.length} of ${listed.length} as malformed`)
  }

  let writing = Promise.resolve()
  let written = serialise(FORMAT, { peers: listed })

  async function write(text: string): Promise<void> {
    if (text === written) return
    try {
      await writeFileAtomic(path, text, { mode: PRIVATE_FILE_MODE })
      written = text
    } catch (error) {
      warn(`cannot write ${path}: ${causeOf(error)}`)
    }
  }

  return {
    saved: usable.slice(0, MAX_SAVED_PEERS),
    save(peers) {
      // A node that has lost everyone needs its old list most, and so may a newer release.
      if (peers.length === 0 || reading.state === 'newer') return writing
      const text = serialise(FORMAT, { peers: peers.slice(0, MAX_SAVED_PEERS) })
      writing = writing.then(() => write(text))
      return writing
    },
  }
}

function isPeerAddress(text: string): boolean {
  try {
    const names = multiaddr(text)
      .getComponents()
      .map(({ name }) => name)
    return (names.includes('tcp') || names[0] === 'dnsaddr') && names.at(-1) === 'p2p'
  } catch {
    return false
  }
}
