// GUIDs: how they are parsed, derived, and compared digit by digit.

import { concat, fromString, toString as toText } from 'uint8arrays'
import { InvalidArgumentError } from './errors.js'

/** 160 bits as 40 hex digits. Printed in lower case, accepted in either. */
export type Guid = string

export const GUID_BYTES = 20
export const GUID_DIGITS = 40
export const RADIX = 16

export function parseGuid(text: unknown): Guid {
  if (typeof text !== 'string') {
    throw new InvalidArgumentError(`a GUID is a string of 40 hex digits, not ${typeof text}`)
  }
  const guid = text.trim().toLowerCase()
  if (/^[0-9a-f]{40}$/.test(guid)) return guid
  const cause = faultOf(text.trim())
  throw new InvalidArgumentError(`${JSON.stringify(text.slice(0, 80))} is not a GUID: ${cause}`)
}

/** A node prints its peer id and its multiaddrs beside its GUID, so they get pasted in its place. */
function faultOf(text: string): string {
  const wanted = 'and a GUID has 40 hex digits'
  if (text.startsWith('12D3Koo')) return `it is a libp2p peer id, ${wanted}`
  if (/^\/(ip[46]|dns\w*|p2p)\//.test(text)) return `it is a multiaddr, ${wanted}`
  const stray = /[^0-9a-fA-F]/u.exec(text)?.[0]
  if (stray === undefined) return `it has ${text.length} hex digits instead of 40`
  return `${JSON.stringify(stray)} is not a hex digit`
}

/** Separate domains keep a name or an alias from ever hashing to a node's GUID. */
export type GuidDomain = 'node' | 'name' | 'alias' | 'root' | 'group'

export interface Hasher {
  sha256(bytes: Uint8Array): Uint8Array
}

const DOMAIN_PREFIXES: Record<GuidDomain, Uint8Array> = {
  node: fromString('tapestry/node\0'),
  name: fromString('tapestry/name\0'),
  alias: fromString('tapestry/alias\0'),
  root: fromString('tapestry/root\0'),
  group: fromString('tapestry/group\0'),
}

export function deriveGuid(hasher: Hasher, domain: GuidDomain, bytes: Uint8Array): Guid {
  const digest = hasher.sha256(concat([DOMAIN_PREFIXES[domain], bytes]))
  return toText(digest.subarray(0, GUID_BYTES), 'hex')
}

export function digitAt(guid: Guid, level: number): number {
  const code = guid.charCodeAt(level)
  return code <= 57 ? code - 48 : code - 87
}

/** How many leading digits two GUIDs have in common. */
export function sharedDigits(a: Guid, b: Guid): number {
  let level = 0
  while (level < GUID_DIGITS && a.charCodeAt(level) === b.charCodeAt(level)) level++
  return level
}

/** A short stand-in for a GUID. It is the last 32 bits, as neighbours share their first ones. */
export function tagOf(guid: Guid): number {
  let tag = 0
  for (let level = GUID_DIGITS - 8; level < GUID_DIGITS; level++) {
    tag = (tag << 4) | digitAt(guid, level)
  }
  return tag >>> 0
}
