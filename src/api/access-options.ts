// The options that say who may join: the network key, and the allow and deny lists.

import { InvalidArgumentError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import { KEY_BYTES } from '../core/base/host.js'
import type { AccessLists } from '../core/identity/access.js'
import { shown } from './arguments.js'

/** An error never repeats the value, which may be a key with one slip in it. */
export function parseNetworkKey(key: unknown): Uint8Array | undefined {
  if (key === undefined) return undefined
  if (key instanceof Uint8Array) {
    if (key.length === KEY_BYTES) return new Uint8Array(key)
    throw refusal(`it has ${key.length} bytes`)
  }
  if (typeof key !== 'string') throw refusal(`it is ${key === null ? 'null' : `a ${typeof key}`}`)
  const hex = key.trim()
  const stray = hex.search(/[^0-9a-f]/i)
  if (stray >= 0) throw refusal(`its character ${stray + 1} is not a hex digit`)
  if (hex.length !== 2 * KEY_BYTES) throw refusal(`it has ${hex.length} hex digits`)
  return new Uint8Array(Buffer.from(hex, 'hex'))
}

export function parseAccessLists({ allow, deny }: AccessLists): AccessLists {
  return { allow: parseGuids('allow', allow), deny: parseGuids('deny', deny) }
}

export function parseGuids(option: string, guids: unknown): Guid[] | undefined {
  if (guids === undefined) return undefined
  if (!Array.isArray(guids)) {
    throw new InvalidArgumentError(`${option}: ${shown(guids)} is not an array of GUIDs`)
  }
  try {
    return guids.map(parseGuid)
  } catch (error) {
    throw new InvalidArgumentError(`${option}: ${(error as Error).message}`)
  }
}

function refusal(cause: string): Error {
  return new InvalidArgumentError(
    `networkKey: it must be ${KEY_BYTES} bytes or ${2 * KEY_BYTES} hex digits, and ${cause}`,
  )
}
