// Checks the arguments of the calls that choose, protect and look at paths.

import { InvalidArgumentError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import { MAX_BUDGET_MS } from '../core/base/limits.js'
import type { Address } from '../core/base/types.js'
import type { TraceRequest } from '../core/tracer.js'
import { checkAddress, checkKnownOptions, checkPath, checkTopic } from './arguments.js'
import type { ProtectTerms } from './protection.js'
import { shown } from './shown.js'
import type { ProtectOptions, TraceOptions } from './types.js'
import { checkWait } from './wait.js'

export function checkTrace(to: Address, options: TraceOptions): TraceRequest {
  const address = checkAddress(to)
  const timeoutMs = checkWait(options, ['signal', 'timeout', 'prefer', 'policy', 'topic'])
  const extended = { ...checkPath(options), topic: options.topic }
  if (extended.topic !== undefined) checkTopic(extended.topic)
  if (typeof address !== 'string' && Object.values(extended).some((each) => each !== undefined)) {
    throw new InvalidArgumentError("prefer, policy and topic trace the path to a node's GUID only")
  }
  return { address, timeoutMs, ...extended }
}

export function checkProtect(guid: Guid, options: Partial<ProtectOptions> = {}): ProtectTerms {
  const peer = parseGuid(guid)
  const timeoutMs = checkWait(options, ['signal', 'timeout', 'maxInterruption'])
  const budgetMs = options.maxInterruption
  if (typeof budgetMs !== 'number' || !(budgetMs >= 1 && budgetMs <= MAX_BUDGET_MS)) {
    throw new InvalidArgumentError(
      `maxInterruption: ${shown(budgetMs)} is not a number of milliseconds from 1 to ${MAX_BUDGET_MS}`,
    )
  }
  return { peer, budgetMs, timeoutMs }
}

export function checkWithin(options: { within?: number }): number {
  checkKnownOptions(options, ['within'])
  const { within = Infinity } = options
  if (typeof within === 'number' && within > 0) return within
  throw new InvalidArgumentError(
    `within: ${shown(within)} is not a positive number of milliseconds`,
  )
}
