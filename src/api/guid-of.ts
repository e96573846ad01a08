// `guidOf`, with the hash that it is given.

import { InvalidArgumentError } from '../core/base/errors.js'
import { deriveGuid, type Guid, type Hasher } from '../core/base/guid.js'
import { encodeText } from '../core/wire/bytes.js'

export function guidOfName(hasher: Hasher, nameOrBytes: string | Uint8Array): Guid {
  if (typeof nameOrBytes === 'string') return deriveGuid(hasher, 'name', encodeText(nameOrBytes))
  if (nameOrBytes instanceof Uint8Array) return deriveGuid(hasher, 'name', nameOrBytes)
  throw new InvalidArgumentError(`guidOf takes a string or a Uint8Array, not ${typeof nameOrBytes}`)
}
