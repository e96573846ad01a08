// The options that a node has on every host: their checks, and what the core gets of them.

import { fromString } from 'uint8arrays'
import { InvalidArgumentError } from '../core/base/errors.js'
import { KEY_BYTES } from '../core/base/host.js'
import { MAX_ALIASES } from '../core/base/limits.js'
import type { OverlayOptions } from '../core/overlay.js'
import { checkInteger, checkRecord, parseGuids } from './arguments.js'
import type { Platform } from './platform.js'
import { parsePolicies } from './policies.js'
import { shown } from './shown.js'
import type { TapestryOptions } from './types.js'

/** A checked copy. The network key is not the core's: it goes to the host's `Crypto`. */
export function parseOverlayOptions(
  platform: Pick<Platform<unknown>, 'parseSeeds' | 'loadZod'>,
  options: TapestryOptions,
): Omit<OverlayOptions, 'saved'> {
  const { aliases = 0, metrics } = options
  const [allow, deny] = [parseGuids('allow', options.allow), parseGuids('deny', options.deny)]
  checkInteger('aliases', aliases, 0, MAX_ALIASES)
  const policies = parsePolicies(options.policies, platform.loadZod)
  checkMetrics(metrics)
  const bootstrap = platform.parseSeeds('bootstrap', options.bootstrap)
  return { allow, deny, aliases, policies, metrics, bootstrap }
}

function checkMetrics(metrics: TapestryOptions['metrics'] = {}): void {
  checkRecord(metrics, 'metrics: it must be an object with a function for each name')
  for (const [name, metric] of Object.entries(metrics)) {
    if (typeof metric === 'function') continue
    throw new InvalidArgumentError(`metrics.${name}: ${shown(metric)} is not a function`)
  }
}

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
  return new Uint8Array(fromString(hex.toLowerCase(), 'hex'))
}

function refusal(cause: string): Error {
  return new InvalidArgumentError(
    `networkKey: it must be ${KEY_BYTES} bytes or ${2 * KEY_BYTES} hex digits, and ${cause}`,
  )
}
