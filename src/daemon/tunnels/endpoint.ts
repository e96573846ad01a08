// A TCP host and port, as people write them and as logs show them.

import { isIP, isIPv6 } from 'node:net'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { MAX_PORT, type SocketAddress, toEndpoint } from '../../hosts/node/socket-addresses.js'

const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([^:]*)):(\d+)$/
/** A name that ends in a number is a mistyped address, which resolvers read in odd ways. */
const HOST_NAME = /^(?:[\w-]+\.)*(?!\d+\.?$)[\w-]+\.?$/

export function parseEndpoint(text: string): SocketAddress {
  const [, bracketed, plain = '', digits] = HOST_AND_PORT.exec(text.trim()) ?? []
  const isHost = bracketed ? isIPv6(bracketed) : isIP(plain) > 0 || HOST_NAME.test(plain)
  const port = Number(digits)
  if (isHost && port >= 1 && port <= MAX_PORT) return { host: bracketed ?? plain, port }
  const cause = isHost
    ? `a port is from 1 to ${MAX_PORT}`
    : 'it must be HOST:PORT, such as 127.0.0.1:22 or [::1]:22'
  throw new InvalidArgumentError(`${JSON.stringify(text)} is not a target: ${cause}`)
}

/** Never a name: what a listener is open to should not depend on a resolver. */
export function parseBindAddress(text: string): string {
  const address = text.trim().replace(/^\[(.*)\]$/, '$1')
  if (isIP(address)) return address
  throw new InvalidArgumentError(
    `${JSON.stringify(text)} is not an IP address to bind, such as 127.0.0.1, ::1 or 0.0.0.0`,
  )
}

export function formatEndpoint({ host, port }: SocketAddress): string {
  return toEndpoint(host, port)
}
