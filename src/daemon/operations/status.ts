// The node's snapshot, with what others need to reach it.

import { z } from 'zod'
import type { Status } from '../../core/base/types.js'
import type { TapestryNode } from '../../libp2p/types.js'
import type { Operation } from '../control/operation.js'
import type { Failover, Failovers } from '../failovers.js'
import type { Tun, TunStatus } from '../tun/tun.js'
import { type Warning, warningsOf } from '../warnings.js'

export interface DaemonStatus extends Status {
  peerId: string
  addresses: string[]
  /** Null without `--tun`. */
  tun: TunStatus | null
  /** The latest, newest first. */
  failovers: Failover[]
  warnings: Warning[]
}

export type StatusOperation = Operation<'status', object, DaemonStatus>

export function statusOf(node: TapestryNode, failovers: Failovers, tun?: Tun): DaemonStatus {
  const status = { ...node.status(), tun: tun?.status() ?? null }
  return {
    ...status,
    peerId: node.libp2p.peerId.toString(),
    addresses: node.addresses,
    failovers: failovers.recent(),
    warnings: warningsOf(status),
  }
}

export function status(snapshot: () => DaemonStatus): StatusOperation {
  return { name: 'status', params: z.object({}), run: snapshot }
}
