// Offers a TCP service to the overlay. A peer names the service, and has no say in the target.

import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { Guid } from '../../core/guid.js'
import type { Tapestry } from '../../libp2p/api.js'
import { ControlError, causeOf } from '../errors.js'
import { accessTo } from './access.js'
import { type Connections, SOCKET_OPTIONS } from './connections.js'
import { formatEndpoint, parseEndpoint } from './endpoint.js'
import type { ExposeOrder } from './orders.js'

/** Enough for TCP to send its SYN three times. */
const TARGET_TIMEOUT_MS = 5_000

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
    const socket = connect({ ...target, ...SOCKET_OPTIONS })
    return connections.carry({ from, socket, stream }, async (signal) => {
      await reach(socket, signal)
      return stream
    })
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

/** The peer is told the cause, so it leaves out the target's address. */
async function reach(socket: Socket, signal: AbortSignal): Promise<void> {
  const giveUp = () => socket.destroy(new Error(`no answer within ${TARGET_TIMEOUT_MS} ms`))
  const timer = setTimeout(giveUp, TARGET_TIMEOUT_MS)
  try {
    await once(socket, 'connect', { signal })
  } catch {
    const { errored } = socket
    if (!errored) throw signal.reason
    // A name with several addresses fails with an error for each.
    const cause = causeOf(errored instanceof AggregateError ? errored.errors[0] : errored)
    throw new Error(`the target is down (${cause})`)
  } finally {
    clearTimeout(timer)
  }
}
