// Whether two disjoint downhill paths reach an AS when only some ASes run STAMP (§6.3).

import type { Hierarchy } from './hierarchy.js'

/** An AS above the origin, with the customers that announce the origin to it. */
interface Step {
  readonly as: number
  readonly customers: Step[]
  /** The customer that BGP picks: the shortest path, and then the lowest AS number. */
  best?: Step
  hops: number
  /** The lowest AS, after the origin, that all of its usable paths down go through. */
  bottleneck?: Step
}

export class DownhillPaths {
  /** From the bottom up, without the origin. */
  private readonly steps: Step[]
  private readonly origin: Step

  constructor(
    private readonly hierarchy: Hierarchy,
    origin: number,
  ) {
    const { numbers } = hierarchy.graph
    const steps = hierarchy.upFrom(origin).map((as): Step => ({ as, customers: [], hops: 0 }))
    const byAs = new Map(steps.map((step) => [step.as, step]))
    const order = (a: Step, b: Step): number =>
      a.hops - b.hops || (numbers[a.as] as number) - (numbers[b.as] as number)
    for (const step of steps) {
      step.best = step.customers.sort(order)[0]
      step.hops = step.best ? step.best.hops + 1 : 0
      for (const provider of hierarchy.providersOf(step.as))
        byAs.get(provider)?.customers.push(step)
    }
    this.origin = steps[0] as Step
    this.steps = steps.slice(1)
  }

  /**
   * An AS that runs STAMP may use any customer's route, and another has only BGP's choice. By
   * Menger's theorem, two tier 1 ASes have disjoint paths unless one AS lies on all paths.
   */
  hasDisjointPair(runsStamp: (as: number) => boolean): boolean {
    const atTheTop = new Set<Step>()
    for (const step of this.steps) {
      const usable = runsStamp(step.as) ? step.customers : [step.best as Step]
      const below = usable.map((each) => (each === this.origin ? step : each.bottleneck))
      step.bottleneck = below.every((each) => each === below[0]) ? below[0] : step
      if (this.hierarchy.isTierOne(step.as)) atTheTop.add(step.bottleneck as Step)
    }
    return atTheTop.size > 1
  }
}
