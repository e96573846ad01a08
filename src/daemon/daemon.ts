// The daemon: a node on a state folder, and the control socket that commands reach it by.

import type { Warn } from '../hosts/node/errors.js'
import type { TapestryNode } from '../libp2p/types.js'
import { keyFileWarning } from './config/network-key.js'
import { serveControl } from './control/server.js'
import { type NodeSettings, openDaemonNode } from './daemon-node.js'
import { serveDashboard } from './dashboard/dashboard.js'
import { answerSeenAt } from './doctor/nat.js'
import { Failovers } from './failovers.js'
import { openObjectsFile } from './files/objects-file.js'
import { Publications } from './files/publications.js'
import type { HttpServer } from './http.js'
import { operations } from './operations/index.js'
import { type DaemonStatus, statusOf } from './operations/status.js'
import type { TunSettings } from './tun/settings.js'
import { openTun, type Tun } from './tun/tun.js'
import { checkAccess } from './tunnels/access.js'
import { type TunnelOrders, Tunnels } from './tunnels/tunnels.js'

export interface DaemonOptions extends NodeSettings, TunnelOrders {
  /** Where `networkKey` was read from. */
  networkKeyFile?: string
  /** The port of the metrics and the health check. */
  metrics?: number
  /** The port of the dashboard. */
  dashboard?: number
  /** Without it there is no IP tunnel. */
  tun?: TunSettings
}

export interface Daemon {
  node: TapestryNode
  /** The first attempt to join. If it fails, the node keeps trying. */
  joined: Promise<void>
  tun: Tun | undefined
  metricsUrl: string | undefined
  dashboardUrl: string | undefined
  failovers: Failovers
  status(): DaemonStatus
  stop(): Promise<void>
}

export async function startDaemon(options: DaemonOptions, warn: Warn): Promise<Daemon> {
  checkAccess(options)
  const keyWarning = await keyFileWarning(options.networkKeyFile)
  if (keyWarning) warn(keyWarning)
  const started = await openDaemonNode(options, warn)
  const { node, joined } = started
  const tunnels = new Tunnels(node, warn)
  let publications: Publications | undefined
  let tun: Tun | undefined
  let metrics: HttpServer | undefined
  let dashboard: HttpServer | undefined
  const failovers = new Failovers(node)
  const status = () => statusOf(node, failovers, tun)

  async function stopParts(): Promise<void> {
    await metrics?.close()
    await dashboard?.close()
    failovers.stop()
    tunnels.stop()
    tun?.close()
    await publications?.stop()
    await node.stop()
  }

  try {
    answerSeenAt(started)
    started.overlay.links.duplicates.found.listen((guid) => {
      warn(`two hosts run with the identity of ${guid === node.guid ? 'this node' : guid}`)
    })
    tun = options.tun && (await openTun(node, options.tun, warn))
    publications = new Publications(node, await openObjectsFile(options.dir), warn)
    await tunnels.openAll(options)
    if (options.metrics !== undefined) {
      const { serveMetrics } = await import('./metrics.js')
      metrics = await serveMetrics(options.metrics, status, failovers)
    }
    if (options.dashboard !== undefined) {
      dashboard = await serveDashboard(options.dashboard, { node, failovers, status })
    }
    const control = await serveControl(
      options.dir,
      operations({ started, settings: options, publications, tunnels, tun, status }),
    )
    return {
      node,
      joined,
      tun,
      metricsUrl: metrics?.url,
      dashboardUrl: dashboard?.url,
      failovers,
      status,
      async stop() {
        // The socket goes while the folder is still ours, so it is never a successor's.
        await control.close()
        await stopParts()
      },
    }
  } catch (error) {
    await stopParts()
    throw error
  }
}
