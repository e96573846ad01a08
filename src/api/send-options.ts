// The options of `send` and `request`: their type, their checks, and what the core gets of them.
// A new option is added here, and to the core's `Outgoing`, where it takes effect.

import { InvalidArgumentError } from '../core/base/errors.js'
import { DEFAULT_TIMEOUT_MS, MAX_ALIASES, MAX_COPIES } from '../core/base/limits.js'
import { memo } from '../core/base/memo.js'
import type { Address, PathOptions, Redundancy } from '../core/base/types.js'
import type { Outgoing } from '../core/transport/messaging/messaging.js'
import {
  checkAddress,
  checkData,
  checkInteger,
  checkPreference,
  checkTopic,
  checkType,
} from './arguments.js'
import { shown } from './shown.js'
import { checkWait, type WaitOptions } from './wait.js'

export interface SendOptions extends WaitOptions, Redundancy, PathOptions {}

/** The compiler refuses an option that is missing here. */
const SEND_OPTIONS = Object.keys({
  signal: true,
  timeout: true,
  copies: true,
  expectedCopies: true,
  viaAliases: true,
  prefer: true,
  policy: true,
} satisfies Record<keyof SendOptions, true>)

/** Stands for options that were left out, and need no check. */
export const NO_OPTIONS: SendOptions = Object.freeze({})

const checkSendTopic = memo(checkTopic)

/** This runs for every message, so it allocates nothing but its result. */
export function checkOutgoing(
  to: Address,
  topic: string,
  data: Uint8Array,
  options: SendOptions,
): Outgoing {
  const address = checkAddress(to)
  checkSendTopic(topic)
  checkData(data)
  const timeoutMs = options === NO_OPTIONS ? DEFAULT_TIMEOUT_MS : checkWait(options, SEND_OPTIONS)
  const { copies, expectedCopies, viaAliases, prefer, policy } = options
  checkInteger('copies', copies, 1, MAX_COPIES)
  checkInteger('viaAliases', viaAliases, 0, MAX_ALIASES)
  checkExpectedCopies(expectedCopies, copies)
  checkType('policy', policy, 'string')
  return {
    address,
    topic,
    data,
    timeoutMs,
    copies,
    expectedCopies,
    viaAliases,
    prefer: checkPreference(prefer),
    policy,
  }
}

function checkExpectedCopies(expected: number | undefined, copies: number | undefined): void {
  if (expected === undefined) return
  if (copies !== undefined) {
    throw new InvalidArgumentError('copies and expectedCopies cannot be given together')
  }
  if (typeof expected === 'number' && expected > 0 && expected <= MAX_COPIES) return
  throw new InvalidArgumentError(
    `expectedCopies: ${shown(expected)} is not a number above 0, up to ${MAX_COPIES}`,
  )
}
