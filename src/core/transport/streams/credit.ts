// Flow control's unit. A receiver grants credit as its reader reads, and each segment spends some.

import type { Segment } from '../../wire/stream-packet.js'

/** What each end has before it has heard from the other. */
export const FIRST_CREDIT = 128 * 1024
/** Counted beside the data, so that tiny segments cannot fill memory. */
export const SEGMENT_COST = 64

export function costOf({ data }: Segment): number {
  return data.length + SEGMENT_COST
}
