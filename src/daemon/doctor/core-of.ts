// The doctor dials and looks at single links, which the public interface does not offer.

import type { ConnectionManager } from '@libp2p/interface-internal'
import type { Overlay } from '../../core/overlay.js'
import type { TapestryNode } from '../../libp2p/api.js'
import { overlayOf, type Runtime, type TapestryComponents } from '../../libp2p/runtime.js'

export function coreOf(node: TapestryNode): Overlay {
  return overlayOf(serviceOf(node).runtime)
}

export function connectionsOf(node: TapestryNode): ConnectionManager {
  return serviceOf(node).components.connectionManager
}

function serviceOf({ libp2p }: TapestryNode) {
  return libp2p.services.tapestry as { components: TapestryComponents; runtime: Runtime }
}
