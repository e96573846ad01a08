// Keeps a tunnel open for as long as the client stays, and lists those that are open.

import { once } from 'node:events'
import { z } from 'zod'
import type { Warn } from '../../hosts/node/errors.js'
import type { CallContext, Operation } from '../control/operation.js'
import {
  type ExposeOrder,
  exposeOrder,
  type ForwardOrder,
  forwardOrder,
} from '../tunnels/orders.js'
import type { Terms, Tunnel, TunnelStatus, Tunnels } from '../tunnels/tunnels.js'

/** A client that has stopped reading misses the rest, which the node's own log has. */
const MAX_UNREAD_LINES = 100

export type TunnelEvent = Terms | { type: 'failure'; message: string }
export type ExposeOperation = Operation<'expose', ExposeOrder, null, TunnelEvent>
export type ForwardOperation = Operation<'forward', ForwardOrder, null, TunnelEvent>
export type TunnelsOperation = Operation<'tunnels', object, TunnelStatus[]>

export function tunnelOperations(
  tunnels: Tunnels,
): [ExposeOperation, ForwardOperation, TunnelsOperation] {
  return [
    {
      name: 'expose',
      params: exposeOrder,
      run: (order, context) => hold((tell) => tunnels.expose(order, tell), context),
    },
    {
      name: 'forward',
      params: forwardOrder,
      run: (order, context) => hold((tell) => tunnels.forward(order, tell), context),
    },
    { name: 'tunnels', params: z.object({}), run: () => tunnels.list() },
  ]
}

async function hold(
  open: (tell: Warn) => Promise<Tunnel>,
  { signal, emit }: CallContext<TunnelEvent>,
): Promise<null> {
  let unread = 0
  const tunnel = await open((message) => {
    if (unread === MAX_UNREAD_LINES) return
    unread++
    emit({ type: 'failure', message }).then(
      () => unread--,
      () => {},
    )
  })
  try {
    await emit(tunnel.terms)
    if (!signal.aborted) await once(signal, 'abort')
    return null
  } finally {
    tunnel.close()
  }
}
