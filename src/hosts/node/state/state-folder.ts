// A node's state folder: its identity and saved peers, held by one node at a time.

import { resolve } from 'node:path'
import type { PrivateKey } from '@libp2p/interface'
import { InvalidArgumentError } from '../../../core/base/errors.js'
import { causeOf, StateFolderError, type Warn } from '../errors.js'
import { makePath } from '../make-path.js'
import { lockFolder } from './folder-lock.js'
import { type Identity, identityPath, isExposed, loadIdentity } from './identity-file.js'
import { clearLeftovers } from './leftovers.js'
import { openPeersFile, type PeersFile } from './peers-file.js'

export interface StateFolder {
  readonly privateKey: PrivateKey
  readonly peers: PeersFile
  release(): Promise<void>
}

export interface StateFolderOptions {
  /** Stored if the folder has no key; otherwise it must be the stored one. */
  privateKey?: PrivateKey
  warn: Warn
}

export async function openStateFolder(
  path: string,
  options: StateFolderOptions,
): Promise<StateFolder> {
  const dir = await createFolder(path)
  const release = await lockFolder(dir)
  try {
    const { privateKey } = await loadIdentity(dir, options.privateKey)
    if (options.privateKey && !options.privateKey.equals(privateKey)) {
      throw new StateFolderError(
        `privateKey is not the key in ${identityPath(dir)}; leave it out, or use another dir`,
      )
    }
    if (await isExposed(dir)) {
      options.warn(`other users have access to ${identityPath(dir)}; "chmod 600" it`)
    }
    await clearLeftovers(dir)
    return { privateKey, peers: await openPeersFile(dir, options.warn), release }
  } catch (error) {
    await release()
    throw error
  }
}

/** The folder's identity, created if it has none. A node may be running there or not. */
export async function identityOf(path: string): Promise<Identity> {
  return loadIdentity(await createFolder(path))
}

/** Returns the absolute path, which a later change of working directory cannot move. */
async function createFolder(path: unknown): Promise<string> {
  if (typeof path !== 'string' || path === '') {
    throw new InvalidArgumentError('dir must be the path of a folder')
  }
  const dir = resolve(path)
  try {
    await makePath(dir, 0o700)
    return dir
  } catch (error) {
    throw new StateFolderError(`cannot use ${dir} as a state folder: ${causeOf(error)}`)
  }
}
