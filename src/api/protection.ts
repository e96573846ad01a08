// A protected flow as the application holds it.

import { TypedEventEmitter } from 'main-event'
import type { Guid } from '../core/base/guid.js'
import type { Interruption, ProtectionState, ProtectionStatus } from '../core/base/types.js'
import type { ProtectedFlows } from '../core/transport/protection/protected-flows.js'
import type { FlowOptions, Protection as Hold } from '../core/transport/protection/protection.js'
import type { Protection, ProtectionEvents } from './types.js'

export type ProtectTerms = Pick<FlowOptions, 'peer' | 'budgetMs' | 'timeoutMs'>

export class ProtectionHandle extends TypedEventEmitter<ProtectionEvents> implements Protection {
  readonly guid: Guid
  readonly #hold: Hold

  constructor(flows: ProtectedFlows, terms: ProtectTerms, ready: FlowOptions['ready']) {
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
