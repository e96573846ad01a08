// What a topology file holds, whatever its format was.

/** Round trips between hosts, in milliseconds. Square, with no value missing. */
export interface RttMatrix {
  readonly kind: 'matrix'
  readonly roundTripsMs: readonly (readonly number[])[]
}

export interface Router {
  readonly name: string
  /** Known for generated graphs. A border router is a stub's router with a wide-area link. */
  readonly role?: 'transit' | 'border' | 'stub'
  /** The routers of one transit or stub domain share it. */
  readonly domain?: number
}

/** Both ways alike. Its ends are places in `routers`. */
export interface PhysicalLink {
  readonly a: number
  readonly b: number
  /** One way. */
  readonly delayMs: number
}

/** Connected, with no self-loop and no parallel links. */
export interface RouterGraph {
  readonly kind: 'routers'
  readonly routers: readonly Router[]
  readonly links: readonly PhysicalLink[]
}

/** Connected. An AS is a place in `numbers`, and each list is indexed by it. */
export interface AsGraph {
  readonly kind: 'ases'
  readonly numbers: readonly number[]
  readonly providers: readonly (readonly number[])[]
  readonly customers: readonly (readonly number[])[]
  readonly peers: readonly (readonly number[])[]
}

export type NetworkMap = RttMatrix | RouterGraph | AsGraph
