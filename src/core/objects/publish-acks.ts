// Word to a holder that its pointers have reached their root, or have been refused.

import type { Context } from '../base/context.js'
import { Signal } from '../base/signal.js'
import { FULL_PATIENCE } from '../routing/hold-queue.js'
import type { Router } from '../routing/router.js'
import { createEnvelope } from '../wire/envelope.js'
import { Receipt } from '../wire/generated/objects.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { decode, encode } from '../wire/records.js'
import type { Holder } from './pointers.js'

export class PublishAcks {
  readonly arrived = new Signal<[Receipt]>()

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {
    router.handle(EnvelopeKind.receipt, {
      deliver: ({ payload }) => {
        const receipt = decode(Receipt, payload)
        if (receipt.incarnation === context.incarnation) this.arrived.emit(receipt)
      },
    })
  }

  send({ guid, incarnation }: Holder, receipt: Omit<Receipt, 'incarnation'>): void {
    const payload = encode(Receipt, { ...receipt, incarnation })
    const options = { patience: FULL_PATIENCE }
    this.router.send(
      createEnvelope(EnvelopeKind.receipt, this.context.self, guid, payload, options),
    )
  }
}
