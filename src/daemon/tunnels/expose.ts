// Offers a TCP service to the overlay. A peer names the service, and has no say in the target.

import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { Guid } from '../../core/base/guid.js'
import { lookUp } from '../../hosts/node/dns.js'
import { causeOf } from '../../hosts/node/errors.js'
import type { SocketAddress } from '../../hosts/node/socket-addresses.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { errorsIn, race } from '../../libp2p/happy-eyeballs.js'
import { ControlError } from '../control/error.js'
import { accessTo } from './access.js'
import { type Connections, SOCKET_OPTIONS } from './connections.js'
import { formatEndpoint, parseEndpoint } from './endpoint.js'
import type { ExposeOrder } from './orders.js'
import { reset } from './splice.js'

/** Enough for TCP to send its SYN three times, to the last of a name's addresses too. */
const TARGET_TIMEOUT_MS = 6_000

export interface Exposed {
  type: 'expose'
  service: string
  target: string
  /** Empty if every holder of the network key may connect. */
  allow: readonly Guid[]
}

export function expose(
  node: Pick<Tapestry, 'accept' | 'status'>,
  { service, ...order }: ExposeOrder,
  connections: Connections,
): { terms: Exposed; stopListening(): void } {
  const target = parseEndpoint(order.target)
  const name = JSON.stringify(service)
  const { allow, allows } = accessTo(`the service ${name}`, order.allow, node.status())

  async function serve(stream: Duplex, from: Guid): Promise<void> {
    if (!allows(from)) {
      return connections.refuse(from, stream, `it does not allow this node to use ${name}`)
    }
    return connections.carry({ from, stream }, async (signal) => ({
      stream,
      socket: await reach(target, signal),
    }))
  }

  try {
    return {
      terms: { type: 'expose', service, target: formatEndpoint(target), allow },
      stopListening: node.accept(service, serve),
    }
  } catch (error) {
    throw new ControlError(`cannot expose: ${causeOf(error)}`)
  }
}

/** Node would give all but the last of a name's addresses 250 ms, and then drop the attempt. */
async function reach({ host, port }: SocketAddress, ending: AbortSignal): Promise<Socket> {
  const timeout = new AbortController()
  const timer = setTimeout(() => timeout.abort(), TARGET_TIMEOUT_MS)
  const signal = AbortSignal.any([ending, timeout.signal])
  try {
    // The outer race ends at the signal, which a look-up would not heed.
    return await race([host], {
      signal,
      discard: reset,
      attempt: async (name, signal) =>
        race(await lookUp(name), {
          signal,
          discard: reset,
          attempt: (host, signal) => connectTo({ host, port }, signal),
        }),
    })
  } catch (error) {
    ending.throwIfAborted()
    // The peer is told the cause, so it leaves out the target's address.
    const causes = timeout.signal.aborted
      ? [`no answer within ${TARGET_TIMEOUT_MS} ms`]
      : new Set(errorsIn(error).map(causeOf))
    throw new Error(`the target is down (${[...causes].join('; ')})`)
  } finally {
    clearTimeout(timer)
  }
}

async function connectTo(target: SocketAddress, signal: AbortSignal): Promise<Socket> {
  // An error just after it has connected is found by whoever uses it.
  const socket = connect({ ...target, ...SOCKET_OPTIONS }).on('error', () => {})
  try {
    await once(socket, 'connect', { signal })
    return socket
  } catch (error) {
    socket.destroy()
    throw error
  }
}
