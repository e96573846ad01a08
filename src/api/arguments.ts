// The checks of arguments that several calls share. The core takes its arguments as checked.

import { InvalidArgumentError, MessageTooLargeError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import { MAX_MESSAGE_BYTES, MAX_TOPIC_BYTES } from '../core/base/limits.js'
import { memo } from '../core/base/memo.js'
import type { Address, PathOptions, Preference } from '../core/base/types.js'
import { PREFERENCES } from '../core/routing/selection/metrics.js'
import { encodeText } from '../core/wire/bytes.js'
import { shown } from './shown.js'

const MOST_BYTES_PER_CODE_UNIT = 3
/** Neither would come out of UTF-8 as it went in. */
const LONE_SURROGATE_OR_BOM = /\p{Surrogate}|^\uFEFF/u

const checkGuid = memo(parseGuid)

export function checkAddress(address: unknown): Address {
  if (typeof address === 'string') return checkGuid(address)
  if (typeof address === 'object' && address !== null) {
    const { key, object } = address as { key?: unknown; object?: unknown }
    if (object === undefined && 'key' in address) return { key: parseGuid(key) }
    if (key === undefined && 'object' in address) return { object: parseGuid(object) }
  }
  throw new InvalidArgumentError("an address is a node's GUID, { key: GUID } or { object: GUID }")
}

export function checkTopic(topic: unknown, kind = 'a topic'): void {
  if (typeof topic !== 'string' || topic === '') {
    throw new InvalidArgumentError(`${kind} is a string that is not empty`)
  }
  // Most are too short to need encoding.
  const mayBeLong = topic.length * MOST_BYTES_PER_CODE_UNIT > MAX_TOPIC_BYTES
  const bytes = mayBeLong ? encodeText(topic).length : 0
  if (bytes > MAX_TOPIC_BYTES) {
    throw new InvalidArgumentError(
      `${kind} of ${bytes} bytes is over the limit of ${MAX_TOPIC_BYTES} bytes of UTF-8`,
    )
  }
  if (LONE_SURROGATE_OR_BOM.test(topic)) {
    throw new InvalidArgumentError(`${kind} holds no lone surrogate, and starts with no BOM`)
  }
}

/** By its shape, since one from another realm or a library is as good. */
export function isSignal(value: Partial<AbortSignal> | null): boolean {
  return typeof value?.aborted === 'boolean' && typeof value.addEventListener === 'function'
}

/** Whether the names are known is for the core to say. */
export function checkPath({ prefer, policy }: PathOptions): PathOptions {
  checkType('policy', policy, 'string')
  return { prefer: checkPreference(prefer), policy }
}

export function checkPreference(prefer: Preference | undefined): Preference | undefined {
  if (prefer === undefined) return undefined
  if (typeof prefer === 'string' && PREFERENCES.includes(prefer)) return prefer
  const { metric, ...rest } = Object(prefer) as { metric?: unknown }
  if (typeof metric === 'string' && Object.keys(rest).length === 0) return { metric }
  const known = PREFERENCES.map((name) => `"${name}"`).join(', ')
  throw new InvalidArgumentError(`prefer: ${shown(prefer)} is not ${known} or { metric: name }`)
}

export function checkData(data: Uint8Array): void {
  if (!(data instanceof Uint8Array)) {
    throw new InvalidArgumentError(`a message's data is a Uint8Array, not ${typeof data}`)
  }
  if (data.length > MAX_MESSAGE_BYTES)
    throw new MessageTooLargeError(data.length, MAX_MESSAGE_BYTES)
}

export function checkType(
  name: string,
  value: unknown,
  type: 'boolean' | 'function' | 'string',
): void {
  if (value === undefined || typeof value === type) return
  throw new InvalidArgumentError(`${name}: ${shown(value)} is not a ${type}`)
}

export function checkInteger(
  name: string,
  value: number | undefined,
  least: number,
  most: number,
): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return
  throw new InvalidArgumentError(
    `${name}: ${shown(value)} is not a whole number from ${least} to ${most}`,
  )
}

/** An option that is ignored in silence could be one that was meant to protect something. */
export function checkKnownOptions(options: object, known: readonly string[]): void {
  if (isSignal(options)) throw new InvalidArgumentError('a signal is given as { signal }')
  checkRecord(options, 'options are given as an object')
  for (const name in options) {
    if (!known.includes(name) && (options as Record<string, unknown>)[name] !== undefined) {
      throw new InvalidArgumentError(
        `unknown option "${name}": the options are ${known.join(', ')}`,
      )
    }
  }
}

/** A promise, a Map and their like have no keys, and would pass for an object with nothing set. */
export function checkRecord(value: unknown, rule: string): void {
  const kind = kindOf(value)
  if (kind !== undefined) throw new InvalidArgumentError(`${rule}, not ${kind}`)
}

/** Undefined for an object that keeps its content in keys. It never shows a value, such as a key. */
function kindOf(value: unknown): string | undefined {
  if (value === null || value === undefined) return String(value)
  if (typeof value !== 'object') return `a ${typeof value}`
  if (typeof (value as PromiseLike<unknown>).then === 'function') return 'a promise; await it first'
  if (Symbol.iterator in value || Symbol.asyncIterator in value) return 'a list or a map'
  // An object literal, which is what a busy sender passes, is spared the slower test.
  if (value.constructor === Object && !(Symbol.toStringTag in value)) return undefined
  const tag = Object.prototype.toString.call(value)
  const isRecord = tag === '[object Object]' || tag === '[object Module]'
  return isRecord ? undefined : `an instance of ${tag.slice('[object '.length, -1)}`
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
