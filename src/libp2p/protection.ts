// A protected flow as the application holds it.

import { TypedEventEmitter } from '@libp2p/interface'
import type { Flows } from '../core/flows/flows.js'
import type { Protection as Hold, ProtectOrder } from '../core/flows/protection.js'
import type { Guid } from '../core/guid.js'
import type { Interruption, ProtectionState, ProtectionStatus } from '../core/types.js'
import type { Protection, ProtectionEvents } from './api.js'

export type ProtectTerms = Pick<ProtectOrder, 'peer' | 'budgetMs' | 'timeoutMs'>

export class ProtectedFlow extends TypedEventEmitter<ProtectionEvents> implements Protection {
  readonly guid: Guid
  readonly #hold: Hold

  constructor(flows: Flows, terms: ProtectTerms, ready: ProtectOrder['ready']) {
    super()
    this.guid = terms.peer
    // Listeners run once the core is done, so that what they call finds it in order.
    this.#hold = flows.protect({
      ...terms,
      ready,
      changed: (detail) => queueMicrotask(() => this.safeDispatchEvent('change', { detail })),
      interrupted: (detail) =>
        queueMicrotask(() => this.safeDispatchEvent('interruption', { detail })),
    })
  }

  get state(): ProtectionState {
    return this.status().state
  }

  get path(): Guid[] | null {
    return this.status().path
  }

  get interruptions(): Interruption[] {
    return this.status().interruptions
  }

  status(): ProtectionStatus {
    return this.#hold.status()
  }

  async close(): Promise<void> {
    this.#hold.close()
  }
}
