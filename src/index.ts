// The package's public surface.

import './libp2p/polyfill.js'
import { openNode } from './daemon/open-node.js'
import type { NodeOptions, TapestryNode } from './libp2p/api.js'
import { checkNodeOptions } from './libp2p/options.js'

export type { Counters } from './core/counters.js'
export {
  InvalidArgumentError,
  JoinError,
  ListenError,
  MessageTooLargeError,
  NoHandlerError,
  NoSuchNodeError,
  NotRunningError,
  OutcomeUnknownError,
  RemoteError,
  TimeoutError,
} from './core/errors.js'
export type { Guid } from './core/guid.js'
export type { Address, Hop, LinkStatus, Message, Reply, Status } from './core/types.js'
export { StateFolderError } from './daemon/errors.js'
export type {
  Handler,
  NodeOptions,
  SendOptions,
  Tapestry,
  TapestryEvents,
  TapestryNode,
  TapestryOptions,
  WaitOptions,
} from './libp2p/api.js'
export { guidOf } from './libp2p/identity.js'
export { tapestry } from './libp2p/service.js'

/**
 * Starts a node. Resolves once it has joined through any one bootstrap address, or at once if
 * there are none. Otherwise it rejects with `JoinError`, which gives each address and its cause.
 */
export async function createNode(
  options: NodeOptions & { signal?: AbortSignal } = {},
): Promise<TapestryNode> {
  const { signal, ...nodeOptions } = options
  checkNodeOptions(nodeOptions)
  signal?.throwIfAborted()
  const { node, joined } = await openNode(nodeOptions)
  // Stopping ends the join. The same promise is awaited below, where its failure is heard.
  const stop = (): void => void node.stop().catch(() => {})
  signal?.addEventListener('abort', stop)
  try {
    signal?.throwIfAborted()
    await joined
    return node
  } catch (error) {
    await node.stop()
    throw signal?.aborted ? signal.reason : error
  } finally {
    signal?.removeEventListener('abort', stop)
  }
}
