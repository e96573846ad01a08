// Everything that a client may ask of the daemon.

import type { TapestryNode } from '../../libp2p/api.js'
import type { Operation } from '../control/operation.js'
import { ping } from './ping.js'
import { recv } from './recv.js'
import { send } from './send.js'
import { status } from './status.js'
import { trace } from './trace.js'

export function operations(node: TapestryNode): Operation[] {
  return [status, ping, trace, send, recv].map((operation) => operation(node))
}
