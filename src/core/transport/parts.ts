// The parts of a node up to its messaging, as everything that is built on them is given them.

import type { Channels } from './channels/channels.js'
import type { Messaging } from './messaging/messaging.js'
import type { RoutingParts } from './routing-parts.js'

export interface TransportParts extends RoutingParts {
  readonly channels: Channels
  readonly messaging: Messaging
}
