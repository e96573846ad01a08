// Envelopes with any of their fields changed, whichever group the fields are in.

import type { Envelope, Handling, Transit } from '../../src/core/wire/envelope.js'

export interface Changes extends Partial<Omit<Envelope, 'handling' | 'transit'>> {
  handling?: Partial<Handling>
  transit?: Partial<Transit>
}

export function changed(envelope: Envelope, changes: Changes): Envelope {
  const handling = { ...envelope.handling, ...changes.handling }
  return { ...envelope, ...changes, handling, transit: { ...envelope.transit, ...changes.transit } }
}
