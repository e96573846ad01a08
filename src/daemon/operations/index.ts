// Everything that a client may ask of the daemon.

import type { StartedNode } from '../../libp2p/node.js'
import type { Operation } from '../control/operation.js'
import type { NetworkSettings } from '../doctor/network.js'
import type { Publications } from '../files/publications.js'
import { Memberships } from '../groups/memberships.js'
import type { Tun } from '../tun/tun.js'
import type { Tunnels } from '../tunnels/tunnels.js'
import { doctor } from './doctor.js'
import { files } from './files.js'
import { get } from './get.js'
import { groupRecv } from './group-recv.js'
import { groupSend } from './group-send.js'
import { history } from './history.js'
import { locate } from './locate.js'
import { ping } from './ping.js'
import { protect } from './protect.js'
import { publish } from './publish.js'
import { recv } from './recv.js'
import { send } from './send.js'
import { type DaemonStatus, status } from './status.js'
import { trace } from './trace.js'
import { tunnelOperations } from './tunnels.js'
import { unpublish } from './unpublish.js'

interface Parts {
  started: StartedNode
  settings: NetworkSettings
  publications: Publications
  tunnels: Tunnels
  tun?: Tun
  status(): DaemonStatus
}

export function operations(parts: Parts): Operation[] {
  const { started, settings, publications, tunnels } = parts
  const { node } = started
  const memberships = new Memberships(node)
  return [
    status(parts.status),
    doctor(started, settings, parts.tun),
    ...[ping, trace, send, recv, locate, get, protect, history].map((operation) => operation(node)),
    publish(node, publications),
    unpublish(publications),
    files(publications),
    ...tunnelOperations(tunnels),
    groupSend(memberships),
    groupRecv(node.guid, memberships),
  ]
}
