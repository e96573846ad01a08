// What a node has counted since it started.

export interface Counters {
  packetsSent: number
  packetsReceived: number
  /** Link packets as handed to a socket, without IP, UDP or TCP headers. */
  bytesSent: number
  bytesReceived: number
  /** Packets, or anything inside them, that could not be decoded. */
  malformed: number
  /** Packets, channel messages and records whose seal or signature was wrong or unknown. */
  unauthenticated: number
  /** Links and envelopes turned away, by the network key or the allow and deny lists. */
  turnedAway: number
  /** Handshakes, questions and notices that went unserved, as their sender was past its rate. */
  throttled: number
  /** Packets that had been received before. */
  replayed: number
  /** The application's messages and requests that left this node. */
  messagesSent: number
  /** Messages and requests that reached a handler here. */
  messagesDelivered: number
  /** Messages that found no handler, or no room to wait for one. */
  messagesRefused: number
  handlerErrors: number
  /** Envelopes put on a link, this node's own and others', copies included. */
  forwarded: number
  /** Envelopes that left by a detour. */
  detoured: number
  /** Frames sent again on the same link, after a hole in an ack. */
  resent: number
  /** Extra envelopes made for a failover, constrained multicast or an alias. */
  copiesMade: number
  /** Copies dropped here, where their paths met or at their destination. */
  copiesDropped: number
  /** Envelopes given up for want of a route, hops or room in a queue. */
  discarded: number
  /** Times that a link stopped being up. */
  failovers: number
  evictions: number
  /** Probes on the paths of protected flows. */
  flowProbes: number
  /** This node's own messages to groups. */
  groupMessagesSent: number
  /** Packets of group messages that came here, as a member or as a relay, copies included. */
  groupPacketsReceived: number
  /** Copies of such packets that this node made as a router, for a member that asked it to. */
  groupPacketsReflected: number
  /** Group messages that were dropped from a congested edge. */
  groupMessagesThinned: number
  /** Reliable ones that were sent again, for a member that had missed them. */
  groupMessagesResent: number
}

export function createCounters(): Counters {
  return {
    packetsSent: 0,
    packetsReceived: 0,
    bytesSent: 0,
    bytesReceived: 0,
    malformed: 0,
    unauthenticated: 0,
    turnedAway: 0,
    throttled: 0,
    replayed: 0,
    messagesSent: 0,
    messagesDelivered: 0,
    messagesRefused: 0,
    handlerErrors: 0,
    forwarded: 0,
    detoured: 0,
    resent: 0,
    copiesMade: 0,
    copiesDropped: 0,
    discarded: 0,
    failovers: 0,
    evictions: 0,
    flowProbes: 0,
    groupMessagesSent: 0,
    groupPacketsReceived: 0,
    groupPacketsReflected: 0,
    groupMessagesThinned: 0,
    groupMessagesResent: 0,
  }
}
