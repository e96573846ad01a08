// Checks the options of a node and of the service before anything is opened.

import { isPrivateKey } from '@libp2p/interface'
import { checkInteger, checkKnownOptions } from '../api/arguments.js'
import { parseNetworkKey, parseOverlayOptions } from '../api/node-options.js'
import { shown } from '../api/shown.js'
import type { TapestryOptions } from '../api/types.js'
import { checkSignal } from '../api/wait.js'
import { InvalidArgumentError } from '../core/base/errors.js'
import { type Exclusion, faultOfAnnounced, parseExclusion } from '../hosts/addresses/filter.js'
import { MAX_PORT } from '../hosts/node/socket-addresses.js'
import { parseAddress, parseAddresses } from './addresses.js'
import { platform } from './platform.js'
import type { NodeOptions } from './types.js'

const SERVICE_OPTIONS = [
  'bootstrap',
  'waitForJoin',
  'excludeInterfaces',
  'aliases',
  'policies',
  'metrics',
  'transport',
  'networkKey',
  'allow',
  'deny',
]
const NODE_OPTIONS = [...SERVICE_OPTIONS, 'listen', 'announce', 'privateKey', 'dir']
const ANY_PORT = 0
const LISTENABLE = /^\/ip[46]\/[^/]+\/tcp\/\d+$/
const DIALLABLE = /^\/(?:(?:ip[46]|dns[46]?)\/[^/]+\/tcp\/\d+|dnsaddr\/[^/]+)(?:\/p2p\/[^/]+)?$/

export function checkServiceOptions(options: TapestryOptions): void {
  checkKnownOptions(options, SERVICE_OPTIONS)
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
  parseListen(options.listen)
  for (const address of parseDiallable('announce', options.announce)) {
    const fault = faultOfAnnounced(address)
    if (fault) throw new InvalidArgumentError(`announce: ${shown(address)}: ${fault}`)
  }
  parseDiallable('bootstrap', options.bootstrap)
  if (options.privateKey !== undefined && !isEd25519Key(options.privateKey)) {
    throw new InvalidArgumentError('privateKey: it must be a libp2p PrivateKey of type Ed25519')
  }
}

function checkOverlayOptions(options: TapestryOptions): void {
  parseNetworkKey(options.networkKey)
  parseOverlayOptions(platform, options)
  for (const name of ['transport', 'waitForJoin'] as const) {
    if (options[name] === undefined || typeof options[name] === 'boolean') continue
    throw new InvalidArgumentError(`${name}: it must be true or false`)
  }
  parseExclusions(options.excludeInterfaces)
}

/** A public key has the same `type`. */
function isEd25519Key(key: unknown): boolean {
  return isPrivateKey(key) && key.type === 'Ed25519'
}

/** For a node whose only transport is TCP. */
export function parseDiallable(option: string, addresses: unknown): string[] {
  return parseAddresses(option, addresses).map((address) =>
    checkShape(option, address, DIALLABLE, 'a host and a TCP port'),
  )
}

/** Multiaddrs, and bare ports as numbers. */
export function parseListen(listen: unknown = [ANY_PORT]): Array<string | number> {
  if (!Array.isArray(listen)) {
    throw new InvalidArgumentError('listen: it must be an array of multiaddrs or ports')
  }
  return [...new Set(Array.from(listen, parseListenItem))]
}

function parseListenItem(item: unknown): string | number {
  const port = typeof item === 'string' && /^\s*\d+\s*$/.test(item) ? Number(item) : item
  if (typeof port === 'number') {
    checkInteger('listen', port, 0, MAX_PORT)
    return port
  }
  const address = parseAddress('listen', item).toString()
  return checkShape('listen', address, LISTENABLE, 'an IP address and a TCP port')
}

export function parseExclusions(texts: unknown = []): Exclusion[] {
  const refuse = (cause: string): never => {
    throw new InvalidArgumentError(`excludeInterfaces: ${cause}`)
  }
  if (!Array.isArray(texts)) return refuse('it must be an array of names or prefixes')
  return Array.from(
    texts,
    (text) =>
      (typeof text === 'string' ? parseExclusion(text.trim()) : undefined) ??
      refuse(`${shown(text)} is neither a name, such as docker*, nor a prefix, such as 10.0.0.0/8`),
  )
}

function checkShape(option: string, address: string, shape: RegExp, what: string): string {
  if (shape.test(address)) return address
  throw new InvalidArgumentError(
    `${option}: ${shown(address)} must be ${what}, such as /ip4/192.0.2.1/tcp/4001`,
  )
}
