// Word to a holder that its pointers have reached their root, or have been refused.

import type { Context } from '../context.js'
import { FULL_PATIENCE } from '../routing/parking.js'
import type { Router } from '../routing/router.js'
import { Signal } from '../signal.js'
import { createEnvelope } from '../wire/envelope.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { Receipt } from '../wire/objects.js'
import { decode, encode } from '../wire/records.js'
import type { Holder } from './pointers.js'

export class Receipts {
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
