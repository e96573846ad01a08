// The GUIDs of keys and of names, by Node's SHA-256.

import { createHash } from 'node:crypto'
import type { PublicKey } from '@libp2p/interface'
import { guidOfName } from '../../api/guid-of.js'
import { deriveGuid, type Guid, type Hasher } from '../../core/base/guid.js'

const hasher: Hasher = { sha256: (bytes) => createHash('sha256').update(bytes).digest() }

export function guidOfPublicKey(key: PublicKey): Guid {
  return deriveGuid(hasher, 'node', key.raw)
}

/** Hashes a name, as UTF-8, or any bytes to a GUID: a key for `{ key }`, never a node's own. */
export function guidOf(nameOrBytes: string | Uint8Array): Guid {
  return guidOfName(hasher, nameOrBytes)
}
