// What the parts of a protected flow share.

import type { Channels } from '../channels/channels.js'
import type { Context } from '../context.js'
import type { Links } from '../link/links.js'
import type { Messaging } from '../messaging/messaging.js'
import type { Paths } from '../paths/paths.js'
import type { Store } from './custody.js'
import type { Receipts } from './receipts.js'

export interface FlowParts {
  readonly context: Context
  readonly links: Links
  readonly channels: Channels
  readonly messaging: Messaging
  readonly paths: Paths
  readonly receipts: Receipts
  readonly store: Store
}
