// Why a node cannot listen, in one line.

import { ListenError } from '../../core/base/errors.js'

/** libp2p reports each address that failed on a line of its own, followed by a stack trace. */
export function listenErrorOf(error: unknown): unknown {
  if (!(error instanceof Error) || error.name !== 'UnsupportedListenAddressesError') return error
  const failures = [...error.message.matchAll(/^ {2}(\/\S+): (.*)$/gm)].map(
    ([, address, cause]) => `${address}: ${bindFailureOf(cause)}`,
  )
  return new ListenError(`cannot listen on ${failures.join('; ')}`, { cause: error })
}

/** The usual reasons that a port cannot be bound, in plain words. */
export function bindFailureOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error)
  if (text.includes('EADDRINUSE')) return 'the port is in use'
  if (text.includes('EADDRNOTAVAIL')) return 'this host has no such address'
  if (text.includes('EACCES')) return 'permission denied'
  if (text.includes('EAFNOSUPPORT')) return 'this host has no such address family'
  return text.split('\n')[0] as string
}
