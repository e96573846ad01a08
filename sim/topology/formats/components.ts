// Finds the part of a map that is kept when not all of it is connected.

import { counted, type Reading } from './reading.js'

/** The members of the largest component in order, or of the first among equals. */
export function largestComponent(
  neighbours: readonly (readonly number[])[],
  noun: string,
  { warn }: Reading,
): number[] {
  const isSeen = new Uint8Array(neighbours.length)
  let largest: number[] = []
  let parts = 0
  for (const start of neighbours.keys()) {
    if (isSeen[start]) continue
    isSeen[start] = 1
    const members = [start]
    for (const member of members) {
      for (const next of neighbours[member] ?? []) {
        if (!isSeen[next]) members.push(next)
        isSeen[next] = 1
      }
    }
    parts++
    if (members.length > largest.length) largest = members
  }
  if (parts > 1) {
    const kept = `${largest.length.toLocaleString('en')} of ${counted(neighbours.length, noun, noun)}`
    warn(`it has ${parts} disconnected parts; the largest is used, with ${kept}`)
  }
  return largest.sort((a, b) => a - b)
}
