// The GUIDs that the daemon has asked its node to publish, and how that has gone.

import type { Guid } from '../../core/base/guid.js'
import { causeOf, type Warn } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'

interface Offer {
  state: 'waiting' | 'acknowledged' | 'failed'
  /** Resolves to the cause of the failure, if there is one. */
  readonly outcome: Promise<string | undefined>
}

export class Offers {
  private readonly offers = new Map<Guid, Offer>()
  /** A node that is cut off fails for every file, and one line says it. */
  private hasWarned = false

  constructor(
    private readonly node: Pick<Tapestry, 'publish' | 'unpublish'>,
    private readonly warn: Warn,
  ) {}

  isAcknowledged(guid: Guid): boolean {
    return this.offers.get(guid)?.state === 'acknowledged'
  }

  /** Does nothing new unless the last attempt failed. Resolves to the cause of a failure. */
  make(guid: Guid, timeout?: number): Promise<string | undefined> {
    const earlier = this.offers.get(guid)
    if (earlier && earlier.state !== 'failed') return earlier.outcome
    const offer: Offer = {
      state: 'waiting',
      outcome: this.node.publish(guid, { timeout }).then(
        () => {
          offer.state = 'acknowledged'
          return undefined
        },
        (error) => {
          offer.state = 'failed'
          if (this.offers.get(guid) === offer) this.report(error)
          return causeOf(error)
        },
      ),
    }
    this.offers.set(guid, offer)
    return offer.outcome
  }

  withdraw(guid: Guid): void {
    // It fails only in a node that has stopped, which offers nothing.
    if (this.offers.delete(guid)) this.node.unpublish(guid).catch(() => {})
  }

  /** Once nothing is outstanding, the next failure is news again. */
  review(): void {
    this.hasWarned &&= [...this.offers.values()].some(({ state }) => state !== 'acknowledged')
  }

  private report(error: unknown): void {
    if (!this.hasWarned) this.warn(`cannot publish yet: ${causeOf(error)}; still trying`)
    this.hasWarned = true
  }
}
