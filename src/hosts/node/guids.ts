// The GUIDs of keys and of names.

import { createHash } from 'node:crypto'
import type { PublicKey } from '@libp2p/interface'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { deriveGuid, type Guid, type Hasher } from '../../core/base/guid.js'
import { encodeText } from '../../core/wire/bytes.js'

const hasher: Hasher = { sha256: (bytes) => createHash('sha256').update(bytes).digest() }

export function guidOfPublicKey(key: PublicKey): Guid {
  return deriveGuid(hasher, 'node', key.raw)
}

/** Hashes a name, as UTF-8, or any bytes to a GUID: a key for `{ key }`, never a node's own. */
export function guidOf(nameOrBytes: string | Uint8Array): Guid {
  if (typeof nameOrBytes === 'string') return deriveGuid(hasher, 'name', encodeText(nameOrBytes))
  if (nameOrBytes instanceof Uint8Array) return deriveGuid(hasher, 'name', nameOrBytes)
  throw new InvalidArgumentError(`guidOf takes a string or a Uint8Array, not ${typeof nameOrBytes}`)
}
