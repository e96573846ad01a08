// Word to a holder that its pointers have reached their root, or have been refused.

import { Signal } from '../base/signal.js'
import { FULL_PATIENCE } from '../routing/hold-queue.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import { createEnvelope } from '../wire/envelope.js'
import { PublishAck } from '../wire/generated/objects.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { decode, encode } from '../wire/records.js'
import type { Holder } from './pointers.js'

export class PublishAcks {
  readonly arrived = new Signal<[PublishAck]>()

  constructor(private readonly parts: RoutingParts) {
    const { context, router } = parts
    router.handle(EnvelopeKind.publishAck, {
      deliver: ({ payload }) => {
        const ack = decode(PublishAck, payload)
        if (ack.incarnation === context.incarnation) this.arrived.emit(ack)
      },
    })
  }

  send({ guid, incarnation }: Holder, ack: Omit<PublishAck, 'incarnation'>): void {
    const payload = encode(PublishAck, { ...ack, incarnation })
    const options = { patience: FULL_PATIENCE }
    this.parts.router.send(
      createEnvelope(EnvelopeKind.publishAck, this.parts.context.self, guid, payload, options),
    )
  }
}
