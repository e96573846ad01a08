// Notices a path on which full packets vanish while small ones pass.

/** Every IPv4 path carries a datagram of this size. */
const SMALL_BYTES = 548
const LOSSES_IN_A_ROW = 8

export class BlackHoleDetector {
  private losses = 0
  private smallestLost = Infinity

  get fullPacketsVanish(): boolean {
    return this.losses >= LOSSES_IN_A_ROW
  }

  delivered(bytes: number): void {
    if (bytes >= this.smallestLost) this.reset()
  }

  lost(bytes: number): void {
    if (bytes <= SMALL_BYTES) return
    this.losses++
    this.smallestLost = Math.min(this.smallestLost, bytes)
  }

  reset(): void {
    this.losses = 0
    this.smallestLost = Infinity
  }
}
