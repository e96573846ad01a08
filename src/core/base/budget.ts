// A bound on what peers can make this node hold, in bytes or entries: a total, and a share each.

export interface BudgetLimits {
  readonly total: number
  /** Without it, one peer may use the whole. */
  readonly perPeer?: number
}

export class Budget<Peer = void> {
  private usedByAll = 0
  /** A peer that uses nothing has no entry. */
  private readonly shares = new Map<Peer, number>()

  constructor(private readonly limits: BudgetLimits) {}

  get used(): number {
    return this.usedByAll
  }

  usedBy(peer: Peer): number {
    return this.shares.get(peer) ?? 0
  }

  fitsTotal(amount: number): boolean {
    return this.usedByAll + amount <= this.limits.total
  }

  fitsShare(peer: Peer, amount: number): boolean {
    return this.usedBy(peer) + amount <= (this.limits.perPeer ?? Infinity)
  }

  fits(peer: Peer, amount: number): boolean {
    return this.fitsTotal(amount) && this.fitsShare(peer, amount)
  }

  /** Says whether it fits, and charges it if so. */
  take(peer: Peer, amount: number): boolean {
    const fits = this.fits(peer, amount)
    if (fits) this.charge(peer, amount)
    return fits
  }

  /** Even past the limits, for what is held already or is made room for afterwards. */
  charge(peer: Peer, amount: number): void {
    const share = this.usedBy(peer) + amount
    this.usedByAll += amount
    if (share === 0) this.shares.delete(peer)
    else this.shares.set(peer, share)
  }

  release(peer: Peer, amount: number): void {
    this.charge(peer, -amount)
  }
}
