// What the parts of a protected flow share.

import type { Egress } from '../../routing/egress.js'
import type { Policies } from '../../routing/policies.js'
import type { Channels } from '../channels/channels.js'
import type { SurveyParts } from '../measurement/survey.js'
import type { Messaging } from '../messaging/messaging.js'
import type { FlowAcks } from './flow-acks.js'

export interface FlowParts extends SurveyParts {
  readonly policies: Policies
  readonly egress: Egress
  readonly channels: Channels
  readonly messaging: Messaging
  readonly acks: FlowAcks
}
