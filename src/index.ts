// The package's public surface.

import './libp2p/polyfill.js'
import { onAbort } from './api/abort.js'
import { openNode } from './libp2p/open-node.js'
import { checkCreateOptions } from './libp2p/options.js'
import type { NodeOptions, TapestryNode } from './libp2p/types.js'

export type { SendOptions } from './api/send-options.js'
export type {
  AcceptOptions,
  ConnectOptions,
  Group,
  GroupEvents,
  GroupMessage,
  GroupOptions,
  GroupSendOptions,
  Handler,
  Holder,
  Protection,
  ProtectionEvents,
  ProtectOptions,
  TapestryEvents,
  TapestryOptions,
  TraceOptions,
} from './api/types.js'
export type { WaitOptions } from './api/wait.js'
export type { Counters } from './core/base/counters.js'
export {
  HolderUnreachableError,
  InvalidArgumentError,
  JoinError,
  LimitError,
  ListenError,
  MessageTooLargeError,
  NoHandlerError,
  NoSuchNodeError,
  NoSuchObjectError,
  NotRunningError,
  OutcomeUnknownError,
  PolicyError,
  RemoteError,
  StreamResetError,
  TimeoutError,
} from './core/base/errors.js'
export type { Guid } from './core/base/guid.js'
export type {
  Address,
  Hop,
  Interruption,
  LinkHistory,
  LinkStatus,
  Message,
  Metric,
  PathFacts,
  Policy,
  Preference,
  ProtectionStatus,
  Reply,
  Status,
} from './core/base/types.js'
export { StateFolderError } from './hosts/node/errors.js'
export { guidOf } from './hosts/node/guids.js'
export type { Acceptor, Tapestry } from './hosts/node/types.js'
export { overlayAddress } from './libp2p/overlay-address.js'
export { tapestry } from './libp2p/service.js'
export type { NodeOptions, TapestryNode } from './libp2p/types.js'

/**
 * Starts a node. Resolves once it has joined through any one bootstrap address, or at once if
 * there are none. Otherwise it rejects with `JoinError`, which gives each address and its cause.
 * With `waitForJoin: false` it resolves as soon as it listens, and keeps trying.
 */
export async function createNode(
  options: NodeOptions & { signal?: AbortSignal } = {},
): Promise<TapestryNode> {
  checkCreateOptions(options)
  const { signal, ...nodeOptions } = options
  const { node, joined } = await openNode(nodeOptions)
  // Stopping ends the join. The same promise is awaited below, where its failure is heard.
  const forget = signal && onAbort(signal, () => node.stop().catch(() => {}))
  try {
    if (!signal?.aborted && options.waitForJoin !== false) await joined
    // Also after a join that succeeded: a signal that came just then has stopped the node.
    if (signal?.aborted) throw signal.reason
    return node
  } catch (error) {
    await node.stop()
    throw signal?.aborted ? signal.reason : error
  } finally {
    forget?.()
  }
}
