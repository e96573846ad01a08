// Listens on a TCP port, and carries each connection to a service of another node.

import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import type { Guid } from '../../core/base/guid.js'
import { causeOf } from '../../hosts/node/errors.js'
import { LOOPBACK } from '../../hosts/node/socket-addresses.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { ControlError } from '../control/error.js'
import { type Connections, SOCKET_OPTIONS } from './connections.js'
import { formatEndpoint, parseBindAddress } from './endpoint.js'
import type { ForwardOrder } from './orders.js'

export interface Forwarded {
  type: 'forward'
  bind: string
  /** The one that was bound, if 0 was asked for. */
  port: number
  guid: Guid
  service: string
}

export async function forward(
  node: Pick<Tapestry, 'connect'>,
  { guid, service, ...order }: ForwardOrder,
  connections: Connections,
): Promise<{ terms: Forwarded; stopListening(): void }> {
  const local = { host: parseBindAddress(order.bind ?? LOOPBACK), port: order.port }

  function serve(socket: Socket): void {
    const { remoteAddress: host = 'unknown', remotePort: port = 0 } = socket
    const from = formatEndpoint({ host, port })
    void connections.carry({ from, socket }, async (signal) => ({
      socket,
      stream: await node.connect(guid, service, { signal }),
    }))
  }

  const server = createServer(SOCKET_OPTIONS, serve)
  await once(server.listen(local), 'listening').catch((error) => {
    throw new ControlError(`cannot listen on ${formatEndpoint(local)}: ${causeOf(error)}`)
  })
  // A failed accept, for want of descriptors say, costs one connection and not the node.
  server.on('error', () => {})
  const { port } = server.address() as AddressInfo
  return {
    terms: { type: 'forward', bind: local.host, port, guid, service },
    stopListening: () => void server.close(),
  }
}
