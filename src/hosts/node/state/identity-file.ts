// identity.json: the node's private key. It is written once and never replaced.

import { randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { link, open, rm, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { generateKeyPair, generateKeyPairFromSeed } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { equals, fromString, toString as toText } from 'uint8arrays'
import { z } from 'zod'
import { causeOf, errorCode, StateFolderError } from '../errors.js'
import { syncFolder } from './sync-folder.js'
import {
  damaged,
  type FileFormat,
  PRIVATE_FILE_MODE,
  readVersioned,
  serialise,
} from './versioned-file.js'

const SEED_BYTES = 32

/** `privateKey` is the seed and then the public key, in hex. The second half checks the first. */
const FORMAT: FileFormat<{ type: 'Ed25519'; privateKey: string }> = {
  version: 1,
  content: z.object({
    type: z.literal('Ed25519'),
    privateKey: z
      .string()
      .trim()
      .toLowerCase()
      .regex(/^[0-9a-f]{128}$/),
  }),
}

export interface Identity {
  privateKey: PrivateKey
  created: boolean
}

export function identityPath(dir: string): string {
  return join(dir, 'identity.json')
}

/**
 * The folder's key. If it has none, `initial` or a new key is stored. This needs no lock: of
 * several callers that find none, one stores its key and all of them return that one.
 */
export async function loadIdentity(dir: string, initial?: PrivateKey): Promise<Identity> {
  const path = identityPath(dir)
  const stored = await readKey(path)
  if (stored) return { privateKey: stored, created: false }

  const created = await storeKey(path, initial ?? (await generateKeyPair('Ed25519')))
  const privateKey = await readKey(path)
  if (!privateKey) throw new StateFolderError(`${path} is a link to a file that does not exist`)
  return { privateKey, created }
}

/** A copy or a restore can lose the file's mode. */
export async function isExposed(dir: string): Promise<boolean> {
  return ((await stat(identityPath(dir))).mode & 0o077) !== 0
}

async function readKey(path: string): Promise<PrivateKey | undefined> {
  const reading = await readVersioned(path, FORMAT)
  if (reading.state === 'missing') return undefined
  if (reading.state !== 'read') throw refusal(path, reading)

  const raw = fromString(reading.content.privateKey, 'hex')
  const key = await generateKeyPairFromSeed('Ed25519', raw.slice(0, SEED_BYTES))
  if (!equals(key.raw, raw)) throw refusal(path, damaged('the halves of its key do not match'))
  return key
}

function refusal(path: string, { state, problem }: { state: string; problem: string }): Error {
  const advice = state === 'damaged' ? '; restore it, or remove it to get a new GUID' : ''
  return new StateFolderError(`${path} ${problem}${advice}`)
}

/** False if a key was there first. A link, unlike a rename, never overwrites its target. */
async function storeKey(path: string, key: PrivateKey): Promise<boolean> {
  const text = serialise(FORMAT, { type: 'Ed25519', privateKey: toText(key.raw, 'hex') })
  const draft = `${path}.${randomUUID()}`
  try {
    await writeDurably(draft, text)
    await link(draft, path)
    await syncFolder(dirname(path))
    return true
  } catch (error) {
    // A node that has started meanwhile, with a key, clears away this draft too.
    if (errorCode(error) === 'EEXIST' || (errorCode(error) === 'ENOENT' && existsSync(path))) {
      return false
    }
    throw new StateFolderError(`cannot write ${path}: ${causeOf(error)}`)
  } finally {
    await rm(draft, { force: true })
  }
}

async function writeDurably(path: string, text: string): Promise<void> {
  const file = await open(path, 'wx', PRIVATE_FILE_MODE)
  try {
    await file.writeFile(text)
    await file.sync()
  } finally {
    await file.close()
  }
}
