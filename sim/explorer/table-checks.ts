// What must hold of the tables once an overlay is at rest. It is worked out from the GUIDs and from
// what `status` reports, and shares no code with the core.

import type { SimNode } from '../engine/sim-node.js'

const DIGITS = '0123456789abcdef'

/** The root by the definition: digit by digit, the key's own or else the next that any node has. */
export function trueRoot(guids: readonly string[], key: string): string {
  let left = guids
  for (let level = 0; left.length > 1; level++) {
    const start = DIGITS.indexOf(key.charAt(level))
    const order = [...DIGITS.slice(start), ...DIGITS.slice(0, start)]
    const digit = order.find((each) => left.some((guid) => guid[level] === each))
    left = left.filter((guid) => guid[level] === digit)
  }
  return left[0] as string
}

/** Slots that some live node could fill and that hold none, and slots that count only dead ones. */
export function tableFaults(nodes: readonly SimNode[]): string[] {
  const live = new Set(nodes.map(({ guid }) => guid))
  const prefixes = new Set<string>()
  for (const guid of live)
    for (let length = 1; length <= 12; length++) prefixes.add(guid.slice(0, length))

  return nodes.flatMap((node) => {
    const { guid, table } = node.status()
    const faults: string[] = []
    const filled = new Set<string>()
    for (const { level, digit, entries } of table) {
      const prefix = guid.slice(0, level) + DIGITS[digit]
      const counted = entries.filter(({ reach }) => reach !== 'none')
      if (entries.some((entry) => !entry.guid.startsWith(prefix))) {
        faults.push(`${guid} has a stranger in slot ${prefix}`)
      }
      if (counted.some((entry) => live.has(entry.guid))) filled.add(prefix)
      else if (counted.length > 0 && !prefixes.has(prefix)) {
        faults.push(`${guid} still counts on a dead node in slot ${prefix}`)
      }
    }
    for (let level = 0; level < 12; level++) {
      for (const digit of DIGITS) {
        const prefix = guid.slice(0, level) + digit
        if (digit === guid[level] || !prefixes.has(prefix) || filled.has(prefix)) continue
        faults.push(`${guid} has no live node in slot ${prefix}`)
      }
    }
    return faults
  })
}
