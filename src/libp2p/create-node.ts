// `createNode`: checks an application's options, opens a node, and waits for it to join.

import { onAbort } from '../api/abort.js'
import { openNode } from './open-node.js'
import { checkCreateOptions } from './options.js'
import type { NodeOptions, TapestryNode } from './types.js'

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
