// Delay from geography, and places for routers whose own is not known.

export interface Place {
  readonly latitude: number
  readonly longitude: number
}

/** A point on the sphere of radius 1, which can be averaged across the date line. */
type Point = readonly [number, number, number]

const EARTH_RADIUS_KM = 6371
/** Light in glass goes at two thirds of its speed. */
const FIBRE_KM_PER_MS = 200
const RADIANS = Math.PI / 180

/** Along the great circle. */
export function fibreDelayMs(from: Place, to: Place): number {
  const [a, b] = [pointOf(from), pointOf(to)]
  const chord = Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2])
  return (2 * Math.asin(Math.min(chord / 2, 1)) * EARTH_RADIUS_KM) / FIBRE_KM_PER_MS
}

/** Puts each unplaced router in the middle of its placed neighbours, working outwards in rounds. */
export function placeAmongNeighbours(
  known: readonly (Place | undefined)[],
  neighbours: readonly (readonly number[])[],
): (Place | undefined)[] {
  const places = [...known]
  const around = (router: number) => [...new Set(neighbours[router])]
  let placed = [...places.keys()].filter((router) => places[router])
  while (placed.length > 0) {
    placed = [...new Set(placed.flatMap(around))].filter((router) => !places[router])
    const middles = placed.map((router) =>
      middleOf(around(router).flatMap((each) => places[each] ?? [])),
    )
    for (const [index, router] of placed.entries()) places[router] = middles[index]
  }
  return places
}

function middleOf(places: readonly Place[]): Place {
  const [x, y, z] = places.map(pointOf).reduce((a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]])
  return {
    latitude: Math.atan2(z, Math.hypot(x, y)) / RADIANS,
    longitude: Math.atan2(y, x) / RADIANS,
  }
}

function pointOf({ latitude, longitude }: Place): Point {
  const [north, east] = [latitude * RADIANS, longitude * RADIANS]
  return [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)]
}
