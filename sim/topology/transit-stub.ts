// Generates a transit-stub graph: a core of transit domains, with stub domains at each of its routers.

import type { Random } from '../engine/random.js'
import type { PhysicalLink, Router, RouterGraph } from './network-map.js'

/** Inside a stub domain, as in Tapestry §5.2. */
const LOCAL_LINK_MS = 2
/** Every link with a transit router at an end. */
const WIDE_AREA_LINK_MS = 30

const STUBS_PER_TRANSIT_ROUTER = 4
/** The chance that two routers of a domain, or two transit domains, have a link beyond a tree's. */
const TRANSIT_DENSITY = 0.5
const STUB_DENSITY = 0.1
/** The share of stub domains that have a second way out. */
const MULTIHOMED_SHARE = 0.25

/** Connected, with exactly that many routers. 5,000 make 7 transit and 196 stub domains. */
export function transitStub(random: Random, routers: number): RouterGraph {
  if (!Number.isInteger(routers) || routers < 2) {
    throw new RangeError(`a transit-stub graph needs 2 or more routers, not ${routers}`)
  }
  const builder = new Builder(random)
  // As many transit domains as routers in each, so that all three levels grow with the graph.
  const side = Math.max(1, Math.round(Math.sqrt(Math.sqrt(routers / 2))))
  const domains = Array.from({ length: side }, () => builder.addDomain('transit', side))
  builder.connect(domains, TRANSIT_DENSITY, (a, b) =>
    builder.link(random.pick(a), random.pick(b), WIDE_AREA_LINK_MS),
  )

  const core = domains.flat()
  const left = routers - core.length
  const stubs = Math.min(STUBS_PER_TRANSIT_ROUTER * core.length, left)
  for (let stub = 0; stub < stubs; stub++) {
    const members = builder.addDomain('stub', Math.floor((left + stub) / stubs))
    const provider = core[stub % core.length] as number
    builder.attach(random.pick(members), provider)
    if (random.chance(MULTIHOMED_SHARE)) builder.attach(random.pick(members), random.pick(core))
  }
  return { kind: 'routers', routers: builder.routers, links: [...builder.links.values()] }
}

class Builder {
  readonly routers: Router[] = []
  readonly links = new Map<string, PhysicalLink>()
  private domains = 0

  constructor(private readonly random: Random) {}

  addDomain(role: 'transit' | 'stub', size: number): number[] {
    const domain = this.domains++
    const members = Array.from(
      { length: size },
      (_, place) => this.routers.push({ name: `${role} ${domain}.${place}`, role, domain }) - 1,
    )
    const [density, delayMs] =
      role === 'transit' ? [TRANSIT_DENSITY, WIDE_AREA_LINK_MS] : [STUB_DENSITY, LOCAL_LINK_MS]
    this.connect(members, density, (a, b) => this.link(a, b, delayMs))
    return members
  }

  /** Joins the items by a random tree, and each other pair by chance. */
  connect<T>(items: readonly T[], density: number, join: (a: T, b: T) => void): void {
    for (const [place, item] of items.entries()) {
      const parent = this.random.below(place)
      for (const [otherPlace, other] of items.slice(0, place).entries()) {
        if (otherPlace === parent || this.random.chance(density)) join(item, other)
      }
    }
  }

  attach(border: number, transit: number): void {
    this.routers[border] = { ...(this.routers[border] as Router), role: 'border' }
    this.link(border, transit, WIDE_AREA_LINK_MS)
  }

  link(a: number, b: number, delayMs: number): void {
    this.links.set(`${Math.min(a, b)} ${Math.max(a, b)}`, { a, b, delayMs })
  }
}
