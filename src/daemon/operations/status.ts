// The node's snapshot, with what others need to reach it.

import { z } from 'zod'
import type { Status } from '../../core/types.js'
import type { TapestryNode } from '../../libp2p/api.js'
import type { Operation } from '../control/operation.js'
import type { Tun, TunStatus } from '../tun/tun.js'

export interface DaemonStatus extends Status {
  peerId: string
  addresses: string[]
  /** Null without `--tun`. */
  tun: TunStatus | null
}

export type StatusOperation = Operation<'status', object, DaemonStatus>

export function status(node: TapestryNode, tun?: Tun): StatusOperation {
  return {
    name: 'status',
    params: z.object({}),
    run: () => ({
      ...node.status(),
      peerId: node.libp2p.peerId.toString(),
      addresses: node.addresses,
      tun: tun?.status() ?? null,
    }),
  }
}
