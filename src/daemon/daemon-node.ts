// The daemon's node alone, with none of its services: its settings, and the port that it picks.

import { ListenError } from '../core/base/errors.js'
import { type Guid, tagOf } from '../core/base/guid.js'
import type { Warn } from '../hosts/node/errors.js'
import { guidOfPublicKey } from '../hosts/node/guids.js'
import { identityOf } from '../hosts/node/state/state-folder.js'
import type { StartedNode } from '../libp2p/node.js'
import { type OpenOptions, openNode } from '../libp2p/open-node.js'
import { checkNodeOptions } from '../libp2p/options.js'

/** Below the ranges from which systems pick the ports of outgoing connections. */
const FIRST_PORT = 20_000
const PORT_COUNT = 10_000
const PORTS_TRIED = 8

export interface NodeSettings
  extends Pick<
    OpenOptions,
    'listen' | 'excludeInterfaces' | 'aliases' | 'policies' | 'networkKey'
  > {
  dir: string
  announce?: readonly string[]
  bootstrap?: readonly string[]
  /** If given, the node has dealings with no others. */
  allowPeers?: Guid[]
  denyPeers?: Guid[]
}

export function openDaemonNode(settings: NodeSettings, warn: Warn): Promise<StartedNode> {
  const { dir, aliases, policies, networkKey } = settings
  const { listen, announce, bootstrap, excludeInterfaces } = settings
  const addresses = { listen, announce, bootstrap, excludeInterfaces }
  const access = { networkKey, allow: settings.allowPeers, deny: settings.denyPeers }
  const options = { dir, aliases, policies, ...addresses, ...access }
  return (listen ? openNode : openOnOwnPort)(options, warn)
}

/** Ports follow from the GUID, so each folder has its own and keeps it across restarts. */
export function ownPorts(guid: Guid): number[] {
  return Array.from(
    { length: PORTS_TRIED },
    (_, i) => FIRST_PORT + ((tagOf(guid) + i) % PORT_COUNT),
  )
}

async function openOnOwnPort(
  options: OpenOptions & { dir: string },
  warn: Warn,
): Promise<StartedNode> {
  const { dir, ...nodeOptions } = options
  checkNodeOptions(nodeOptions)
  const { privateKey } = await identityOf(dir)
  const openOn = (port: number) => openNode({ ...options, listen: [port] }, warn)

  for (const port of ownPorts(guidOfPublicKey(privateKey.publicKey))) {
    try {
      return await openOn(port)
    } catch (error) {
      if (!(error instanceof ListenError)) throw error
    }
  }
  return openOn(0)
}
