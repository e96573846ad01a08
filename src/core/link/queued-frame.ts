// A frame in a link's care, which it keeps until the peer has acknowledged it.

import type { SplitFrame } from '../wire/packet.js'

export interface QueuedFrame extends SplitFrame {
  /** Frames with one key wait in line, and the link serves the keys in turn. */
  readonly queueKey: string
  readonly queuedAt: number
  /** The link is in trouble and hands it back. If it `wasSent`, the peer may have it too. */
  reroute(wasSent: boolean): void
  /** It has waited in the link's queue for so long that its origin should slow down. */
  mark?(): void
  /** The link's queue had no room or no time for it. */
  discard(): void
}
