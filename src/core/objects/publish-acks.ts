// Word to a holder that its pointers have reached their root, or have been refused.

import type { Context } from '../base/context.js'
import { Signal } from '../base/signal.js'
import { FULL_PATIENCE } from '../routing/hold-queue.js'
import type { Router } from '../routing/router.js'
import { createEnvelope } from '../wire/envelope.js'
import { PublishAck } from '../wire/generated/objects.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { decode, encode } from '../wire/records.js'
import type { Holder } from './pointers.js'

export class PublishAcks {
  readonly arrived = new Signal<[PublishAck]>()

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {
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
    this.router.send(
      createEnvelope(EnvelopeKind.publishAck, this.context.self, guid, payload, options),
    )
  }
}
