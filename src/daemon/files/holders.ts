// The holders of an object, for a command that must say why there are none.

import type { Holder } from '../../api/types.js'
import type { WaitOptions } from '../../api/wait.js'
import { HolderUnreachableError, NoSuchObjectError } from '../../core/base/errors.js'
import type { Guid } from '../../core/base/guid.js'
import { DEFAULT_TIMEOUT_MS } from '../../core/base/limits.js'
import type { Tapestry } from '../../hosts/node/types.js'

export async function* holdersOrWhyNot(
  node: Pick<Tapestry, 'locate'>,
  guid: Guid,
  options: WaitOptions,
): AsyncGenerator<Holder> {
  const { timeout = DEFAULT_TIMEOUT_MS } = options
  const deadline = performance.now() + timeout
  let isFound = false
  for await (const holder of node.locate(guid, options)) {
    isFound = true
    yield holder
  }
  if (isFound) return
  // A search uses up its time only by waiting for a holder that is silent.
  const wasWaiting = performance.now() >= deadline
  throw wasWaiting ? new HolderUnreachableError(guid, timeout) : new NoSuchObjectError(guid)
}
