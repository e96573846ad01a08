// The limits that a caller can run into. Each error names the one that was passed.

export const MIB = 1024 * 1024
export const MAX_MESSAGE_BYTES = MIB
export const MAX_TOPIC_BYTES = 255
export const MAX_ALIASES = 8
export const MAX_COPIES = 3
export const MAX_OBJECTS = 100_000
export const MAX_GROUPS = 1000
export const MAX_PROTECTED = 256
/** For all of a node's policies together: 5 for a relay, 9 for a link, 4 for a clique's member. */
export const MAX_POLICY_BYTES = 550
export const MAX_BUDGET_MS = 3_600_000
/** That a node has opened, and as many again that it has accepted. */
export const MAX_STREAMS = 2048
/** That a node accepts from any one other. */
export const MAX_STREAMS_PER_PEER = 512
/** A stream that has had no answer for this long ends in an error. */
export const MAX_OUTAGE_MS = 60_000
export const MAX_PRIORITY = 7
export const MAX_HOPS = 64

/** How long a call waits unless it is told otherwise. */
export const DEFAULT_TIMEOUT_MS = 10_000
/** A node that stops waits for its messages until nothing has moved for this long. */
export const STALLED_MESSAGES_MS = 2500
/** Of a group message. It leaves room both ways. */
export const DEFAULT_PRIORITY = 3
