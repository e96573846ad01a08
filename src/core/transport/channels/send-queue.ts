// The records that wait on one channel for a session or for room in its window.

import { Fifo } from '../../base/fifo.js'
import type { Frame } from '../../wire/packet.js'
import type { Delivery, Failure } from './delivery.js'

/** Counted for each record beside its body, so that tiny ones cannot fill memory. */
const RECORD_COST_BYTES = 64
/** A peer can cause urgent records, and none of them is too precious to drop. */
const MAX_URGENT = 4096

interface QueuedRecord extends Frame {
  readonly delivery: Delivery
}

export class SendQueue {
  /** Of the application's records. */
  backlogBytes = 0
  private readonly urgent = new Fifo<QueuedRecord>()
  private readonly ordinary = new Fifo<QueuedRecord>()

  push(item: QueuedRecord): void {
    const { delivery } = item
    if (delivery.plan.urgent) {
      if (this.urgent.size >= MAX_URGENT) return
      this.urgent.push(item)
    } else {
      this.ordinary.push(item)
      this.backlogBytes += item.body.length + RECORD_COST_BYTES
    }
    delivery.queued = (delivery.queued ?? 0) + 1
  }

  /** The next record that is still wanted. */
  peek(onlyUrgent = false): QueuedRecord | undefined {
    for (;;) {
      const item = this.urgent.peek() ?? (onlyUrgent ? undefined : this.ordinary.peek())
      if (!item?.delivery.cancelled || item.delivery.mustFinish) return item
      this.shift()
    }
  }

  shift(): QueuedRecord {
    const item = this.urgent.shift() ?? (this.ordinary.shift() as QueuedRecord)
    const { delivery } = item
    if (!delivery.plan.urgent) this.backlogBytes -= item.body.length + RECORD_COST_BYTES
    delivery.queued = (delivery.queued as number) - 1
    return item
  }

  fail(reason: Failure): void {
    const deliveries = new Set<Delivery>()
    while (this.peek()) deliveries.add(this.shift().delivery)
    for (const delivery of deliveries) delivery.failed?.(reason)
  }
}
