// Checks the options of a node and of the service before anything is opened.

import { isPrivateKey } from '@libp2p/interface'
import { InvalidArgumentError } from '../core/errors.js'
import { MAX_ALIASES } from '../core/limits.js'
import { parseAccessLists, parseNetworkKey } from './access-options.js'
import { parseAddress } from './addresses.js'
import type { NodeOptions, TapestryOptions } from './api.js'
import { checkInteger, checkKnownOptions, checkSignal } from './arguments.js'
import { checkMetrics } from './path-options.js'
import { parsePolicies } from './policies.js'

const SERVICE_OPTIONS = [
  'bootstrap',
  'aliases',
  'policies',
  'metrics',
  'transport',
  'networkKey',
  'allow',
  'deny',
]
const NODE_OPTIONS = [...SERVICE_OPTIONS, 'listen', 'announce', 'privateKey', 'dir']
const LISTENABLE = /^\/ip[46]\/[^/]+\/tcp\/\d+$/
const DIALLABLE = /^\/(?:(?:ip[46]|dns[46]?)\/[^/]+\/tcp\/\d+|dnsaddr\/[^/]+)(?:\/p2p\/[^/]+)?$/

export function checkServiceOptions(options: TapestryOptions): void {
  checkKnownOptions(options, SERVICE_OPTIONS)
  parseAddresses('bootstrap', options.bootstrap)
  checkOverlayOptions(options)
}

/** An application's options. The package's own callers have more, which stay out of its reach. */
export function checkCreateOptions(options: NodeOptions & { signal?: AbortSignal }): void {
  checkKnownOptions(options, [...NODE_OPTIONS, 'signal'])
  checkNodeOptions(options)
  checkSignal(options.signal)
}

export function checkNodeOptions(options: NodeOptions): void {
  checkOverlayOptions(options)
  checkShape('listen', options.listen, LISTENABLE, 'an IP address and a TCP port')
  checkShape('announce', options.announce, DIALLABLE, 'a host and a TCP port')
  checkShape('bootstrap', options.bootstrap, DIALLABLE, 'a host and a TCP port')
  if (options.privateKey !== undefined && !isEd25519Key(options.privateKey)) {
    throw new InvalidArgumentError('privateKey: it must be a libp2p PrivateKey of type Ed25519')
  }
}

function checkOverlayOptions(options: TapestryOptions): void {
  const { aliases, policies, metrics, networkKey } = options
  parseNetworkKey(networkKey)
  parseAccessLists(options)
  checkInteger('aliases', aliases, 0, MAX_ALIASES)
  parsePolicies(policies)
  if (options.transport !== undefined && typeof options.transport !== 'boolean') {
    throw new InvalidArgumentError('transport: it must be true or false')
  }
  checkMetrics(metrics)
}

/** A public key has the same `type`. */
function isEd25519Key(key: unknown): boolean {
  return isPrivateKey(key) && key.type === 'Ed25519'
}

export function parseAddresses(option: string, addresses: readonly string[] = []): string[] {
  if (!Array.isArray(addresses)) {
    throw new InvalidArgumentError(`${option}: it must be an array of multiaddr strings`)
  }
  return [...new Set(addresses.map((address) => parseAddress(option, address).toString()))]
}

function checkShape(
  option: string,
  addresses: readonly string[] | undefined,
  shape: RegExp,
  what: string,
): void {
  const odd = parseAddresses(option, addresses).find((address) => !shape.test(address))
  if (odd === undefined) return
  throw new InvalidArgumentError(
    `${option}: ${JSON.stringify(odd)} must be ${what}, such as /ip4/192.0.2.1/tcp/4001`,
  )
}
