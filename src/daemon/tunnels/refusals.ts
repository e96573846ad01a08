// Tells of the peers that a service turns away, though not so often that they could fill a disk.

import type { Guid } from '../../core/base/guid.js'

const PERIOD_MS = 60_000
const PEERS_PER_PERIOD = 20

export class Refusals {
  private readonly told = new Set<Guid>()
  private periodEndsAt = -Infinity

  constructor(private readonly log: (line: string) => void) {}

  tell(peer: Guid): void {
    if (performance.now() >= this.periodEndsAt) {
      this.periodEndsAt = performance.now() + PERIOD_MS
      this.told.clear()
    }
    if (this.told.has(peer) || this.told.size >= PEERS_PER_PERIOD) return
    this.told.add(peer)
    this.log(`refused ${peer}, which is not on the allow list`)
  }
}
