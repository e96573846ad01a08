// The protocol's assigned numbers, in one place so that no two features take the same one.

export const PROTOCOL_VERSION = 1
/** Counts the additions that a peer must know of before they are used with it. */
export const PROTOCOL_REVISION = 3
export const EXTENSIONS_REVISION = 1
export const LARGE_PACKETS_REVISION = 2
export const REPORTS_REVISION = 3

/** A datagram's first byte: the version in the high half, the type in the low one. */
export const PacketType = {
  sealed: 0x10,
  reset: 0x11,
  echo: 0x12,
  echoReply: 0x13,
} as const

/** What a link packet carries to the neighbour. */
export const FrameType = {
  envelope: 1,
  challenge: 2,
  response: 3,
  close: 4,
  reflect: 5,
  extended: 6,
  constraint: 7,
  hold: 8,
  padding: 9,
  conflict: 10,
  claim: 11,
} as const

/** What an envelope carries across the overlay. */
export const EnvelopeKind = {
  bounce: 1,
  channel: 2,
  query: 3,
  answer: 4,
  search: 5,
  searchReply: 6,
  publishAck: 7,
  edge: 8,
} as const

/** The first byte of a channel envelope's payload. */
export const ChannelStep = {
  offer: 1,
  accept: 2,
  confirm: 3,
  sealed: 4,
} as const

/** What a sealed channel message carries from end to end. */
export const RecordType = {
  checkpoint: 1,
  checkpointEcho: 2,
  replyVia: 3,
  fragment: 4,
  message: 5,
  refusal: 6,
  request: 7,
  poll: 8,
  reply: 9,
  paint: 10,
  notify: 11,
  probe: 12,
  flowAcks: 13,
  interruption: 14,
  stream: 15,
  reset: 16,
  messageReport: 17,
  replyReport: 18,
} as const
