// Checks what the application passes to a node's calls, so that the core need not.

import { inspect } from 'node:util'
import { InvalidArgumentError, MessageTooLargeError } from '../core/base/errors.js'
import { parseGuid } from '../core/base/guid.js'
import {
  DEFAULT_TIMEOUT_MS,
  MAX_ALIASES,
  MAX_COPIES,
  MAX_MESSAGE_BYTES,
  MAX_PRIORITY,
  MAX_TOPIC_BYTES,
} from '../core/base/limits.js'
import { memo } from '../core/base/memo.js'
import type { Address, PathOptions, Preference } from '../core/base/types.js'
import { PREFERENCES } from '../core/routing/selection/metrics.js'
import type { Outgoing } from '../core/transport/messaging/messaging.js'
import type { GroupOptions, GroupSendOptions, SendOptions, WaitOptions } from './types.js'

const WAIT_OPTIONS = ['signal', 'timeout']
const SEND_OPTIONS = [...WAIT_OPTIONS, 'copies', 'expectedCopies', 'viaAliases', 'prefer', 'policy']

const checkGuid = memo(parseGuid)
const checkSendTopic = memo(checkTopic)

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
  const bytes = Buffer.byteLength(topic)
  if (bytes > MAX_TOPIC_BYTES) {
    throw new InvalidArgumentError(
      `${kind} of ${bytes} bytes is over the limit of ${MAX_TOPIC_BYTES} bytes of UTF-8`,
    )
  }
  // Neither would come out of UTF-8 as it went in.
  if (bytes !== topic.length && /\p{Surrogate}|^\uFEFF/u.test(topic)) {
    throw new InvalidArgumentError(`${kind} holds no lone surrogate, and starts with no BOM`)
  }
}

/** Returns the time limit. */
export function checkWait(options: WaitOptions, known = WAIT_OPTIONS): number {
  checkKnownOptions(options, known)
  const { signal, timeout = DEFAULT_TIMEOUT_MS } = options
  if (typeof timeout !== 'number' || !(timeout > 0)) {
    throw new InvalidArgumentError(
      `timeout: ${shown(timeout)} is not a positive number of milliseconds`,
    )
  }
  checkSignal(signal)
  return timeout
}

/** Throws the reason of one that is aborted already. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal === undefined) return
  if (!isSignal(signal)) throw new InvalidArgumentError('signal: it must be an AbortSignal')
  if (signal.aborted) throw signal.reason
}

/** By its shape, since one from another realm or a library is as good. */
function isSignal(value: Partial<AbortSignal> | null): boolean {
  return typeof value?.aborted === 'boolean' && typeof value.addEventListener === 'function'
}

export function checkOutgoing(
  to: Address,
  topic: string,
  data: Uint8Array,
  options: SendOptions,
): Outgoing {
  const address = checkAddress(to)
  checkSendTopic(topic)
  checkData(data)
  const timeoutMs = checkWait(options, SEND_OPTIONS)
  const { copies, expectedCopies, viaAliases } = options
  checkInteger('copies', copies, 1, MAX_COPIES)
  checkInteger('viaAliases', viaAliases, 0, MAX_ALIASES)
  if (expectedCopies !== undefined) {
    if (copies !== undefined) {
      throw new InvalidArgumentError('copies and expectedCopies cannot be given together')
    }
    if (
      typeof expectedCopies !== 'number' ||
      !(expectedCopies > 0 && expectedCopies <= MAX_COPIES)
    ) {
      throw new InvalidArgumentError(
        `expectedCopies: ${shown(expectedCopies)} is not a number above 0, up to ${MAX_COPIES}`,
      )
    }
  }
  const { prefer, policy } = checkPath(options)
  return {
    address,
    topic,
    data,
    timeoutMs,
    copies,
    expectedCopies,
    viaAliases,
    prefer,
    policy,
  }
}

/** Whether the names are known is for the core to say. */
export function checkPath({ prefer, policy }: PathOptions): PathOptions {
  checkType('policy', policy, 'string')
  return { prefer: prefer === undefined ? undefined : checkPreference(prefer), policy }
}

function checkPreference(prefer: Preference): Preference {
  if (typeof prefer === 'string' && PREFERENCES.includes(prefer)) return prefer
  const { metric, ...rest } = Object(prefer) as { metric?: unknown }
  if (typeof metric === 'string' && Object.keys(rest).length === 0) return { metric }
  const known = PREFERENCES.map((name) => `"${name}"`).join(', ')
  throw new InvalidArgumentError(`prefer: ${shown(prefer)} is not ${known} or { metric: name }`)
}

function checkData(data: Uint8Array): void {
  if (!(data instanceof Uint8Array)) {
    throw new InvalidArgumentError(`a message's data is a Uint8Array, not ${typeof data}`)
  }
  if (data.length > MAX_MESSAGE_BYTES)
    throw new MessageTooLargeError(data.length, MAX_MESSAGE_BYTES)
}

/** Returns the time limit. */
export function checkGroup(name: string, options: GroupOptions): number {
  checkTopic(name, "a group's name")
  const timeoutMs = checkWait(options, [...WAIT_OPTIONS, 'reliable', 'reflect', 'keep'])
  checkType('reliable', options.reliable, 'boolean')
  checkType('reflect', options.reflect, 'boolean')
  checkType('keep', options.keep, 'function')
  return timeoutMs
}

/** Returns the time limit. */
export function checkGroupSend(data: Uint8Array, options: GroupSendOptions): number {
  checkData(data)
  const timeoutMs = checkWait(options, [...WAIT_OPTIONS, 'priority'])
  checkInteger('priority', options.priority, 0, MAX_PRIORITY)
  return timeoutMs
}

function checkType(name: string, value: unknown, type: 'boolean' | 'function' | 'string'): void {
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
    const isSet = (options as Record<string, unknown>)[name] !== undefined
    if (isSet && !known.includes(name)) {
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
  const tag = Object.prototype.toString.call(value)
  const isRecord = tag === '[object Object]' || tag === '[object Module]'
  return isRecord ? undefined : `an instance of ${tag.slice('[object '.length, -1)}`
}

/** Any value on one line. A template throws for some, and shows "2" as it does 2. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value)
  return inspect(value, { depth: 0, breakLength: Infinity }).split('\n', 1).join()
}
