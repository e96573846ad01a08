// GUIDs that derive from another: a node's aliases, and the keys of an object's roots.

import { deriveGuid, GUID_BYTES, type Guid, type GuidDomain, type Hasher } from '../base/guid.js'
import { Writer } from '../wire/bytes.js'

export function salted(hasher: Hasher, domain: GuidDomain, guid: Guid, salt: number): Guid {
  const writer = Writer.of(GUID_BYTES + 1).guid(guid)
  return deriveGuid(hasher, domain, writer.u8(salt).finish())
}

export function aliasesOf(hasher: Hasher, node: Guid, count: number): Guid[] {
  return Array.from({ length: count }, (_, index) => salted(hasher, 'alias', node, index))
}
