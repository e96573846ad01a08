// The package's public surface.

import './libp2p/polyfill.js'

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
export { createNode } from './libp2p/create-node.js'
export { overlayAddress } from './libp2p/overlay-address.js'
export { tapestry } from './libp2p/service.js'
export type { NodeOptions, TapestryNode } from './libp2p/types.js'
