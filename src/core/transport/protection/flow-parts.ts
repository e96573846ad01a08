// What the parts of a protected flow share.

import type { Context } from '../../base/context.js'
import type { Links } from '../../link/links.js'
import type { Store } from '../../routing/protection/retransmit-buffer.js'
import type { Paths } from '../../routing/selection/selector.js'
import type { Channels } from '../channels/channels.js'
import type { Messaging } from '../messaging/messaging.js'
import type { FlowAcks } from './flow-acks.js'

export interface FlowParts {
  readonly context: Context
  readonly links: Links
  readonly channels: Channels
  readonly messaging: Messaging
  readonly paths: Paths
  readonly receipts: FlowAcks
  readonly store: Store
}
