// What a node has counted since it started.

export class Counters {
  packetsSent = 0
  packetsReceived = 0
  /** Link packets as handed to a socket, without IP, UDP or TCP headers. */
  bytesSent = 0
  bytesReceived = 0
  /** Packets, or anything inside them, that could not be decoded. */
  malformed = 0
  /** Packets, channel messages and records whose seal or signature was wrong or unknown. */
  unauthenticated = 0
  /** Links and envelopes turned away, by the network key or the allow and deny lists. */
  turnedAway = 0
  /** Handshakes, questions and notices that went unserved, as their sender was past its rate. */
  throttled = 0
  /** Packets that had been received before. */
  replayed = 0
  /** The application's messages and requests that left this node. */
  messagesSent = 0
  /** Messages and requests that reached a handler here. */
  messagesDelivered = 0
  /** Messages that found no handler, or no room to wait for one. */
  messagesRefused = 0
  handlerErrors = 0
  /** Envelopes put on a link, this node's own and others', copies included. */
  forwarded = 0
  /** Envelopes that left by a detour. */
  detoured = 0
  /** Frames sent again on the same link, after a hole in an ack. */
  resent = 0
  /** Extra envelopes made for a failover, constrained multicast or an alias. */
  copiesMade = 0
  /** Copies dropped here, where their routes met or at their destination. */
  copiesDropped = 0
  /** Envelopes given up for want of a route, hops or room in a queue. */
  discarded = 0
  /** Times that a link stopped being up. */
  failovers = 0
  evictions = 0
  /** Probes on the routes of protected flows. */
  flowProbes = 0
  /** This node's own messages to groups. */
  groupMessagesSent = 0
  /** Packets of group messages that came here, as a member or as a relay, copies included. */
  groupPacketsReceived = 0
  /** Copies of such packets that this node made as a router, for a member that asked it to. */
  groupPacketsReflected = 0
  /** Group messages that were dropped from a congested edge. */
  groupMessagesThinned = 0
  /** Reliable ones that were sent again, for a member that had missed them. */
  groupMessagesResent = 0
}
