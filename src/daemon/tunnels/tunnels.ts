// A daemon's exposed services and forwarded ports, whether a command or the config file asked.

import { NotRunningError } from '../../core/base/errors.js'
import type { Warn } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { Connections, type Tally } from './connections.js'
import { type Exposed, expose } from './expose.js'
import { type Forwarded, forward } from './forward.js'
import type { ExposeOrder, ForwardOrder } from './orders.js'

export type Terms = Exposed | Forwarded
export type TunnelStatus = Terms & Tally

export interface TunnelOrders {
  expose?: readonly ExposeOrder[]
  forward?: readonly ForwardOrder[]
}

export interface Tunnel {
  readonly terms: Terms
  readonly tally: Tally
  /** Resets the connections that are open: taking a tunnel away takes its access away. */
  close(): void
}

interface Listener {
  terms: Terms
  stopListening(): void
}

export class Tunnels {
  private readonly open = new Set<Tunnel>()
  private hasStopped = false

  constructor(
    private readonly node: Pick<Tapestry, 'accept' | 'connect' | 'status'>,
    private readonly warn: Warn,
  ) {}

  async openAll({ expose = [], forward = [] }: TunnelOrders): Promise<void> {
    for (const order of expose) await this.expose(order)
    for (const order of forward) await this.forward(order)
  }

  /** `tell` gets the tunnel's lines of the log too. */
  expose(order: ExposeOrder, tell?: Warn): Promise<Tunnel> {
    const name = `expose ${JSON.stringify(order.service)}`
    return this.add(name, (connections) => expose(this.node, order, connections), tell)
  }

  forward(order: ForwardOrder, tell?: Warn): Promise<Tunnel> {
    const name = `forward to ${JSON.stringify(order.service)}`
    return this.add(name, (connections) => forward(this.node, order, connections), tell)
  }

  list(): TunnelStatus[] {
    return Array.from(this.open, ({ terms, tally }) => ({ ...terms, ...tally }))
  }

  stop(): void {
    this.hasStopped = true
    for (const tunnel of this.open) tunnel.close()
  }

  private async add(
    name: string,
    listen: (connections: Connections) => Listener | Promise<Listener>,
    tell?: Warn,
  ): Promise<Tunnel> {
    const connections = new Connections((line) => {
      this.warn(`${name}: ${line}`)
      tell?.(line)
    })
    const { terms, stopListening } = await listen(connections)
    if (this.hasStopped) {
      stopListening()
      throw new NotRunningError()
    }
    const tunnel: Tunnel = {
      terms,
      tally: connections.tally,
      close: () => {
        if (!this.open.delete(tunnel)) return
        stopListening()
        connections.close()
      },
    }
    this.open.add(tunnel)
    return tunnel
  }
}
