// A smaller space of GUIDs, such as the 6 digits in base 4 of the Tapestry paper. The core needs no
// setting for it: slots for digits that no GUID has stay empty, and routing passes over them.

import { InvalidArgumentError } from '../../src/core/base/errors.js'
import { GUID_DIGITS, type Guid, RADIX } from '../../src/core/base/guid.js'

/** The last 8 digits stay random, as they are a node's tag. */
export const MOST_DIGITS = GUID_DIGITS - 8

/** The first `digits` digits of a GUID are below `base`, and no two nodes have the same ones. */
export class Namespace {
  private readonly taken = new Set<string>()

  constructor(
    readonly base = RADIX,
    readonly digits = MOST_DIGITS,
  ) {
    if (![2, 4, 8, 16].includes(base)) {
      throw new InvalidArgumentError(`the base of a GUID's digits is 2, 4, 8 or 16, not ${base}`)
    }
  }

  /** Throws unless that many more nodes fit. */
  checkRoomFor(nodes: number): void {
    const { base, digits, taken } = this
    if (taken.size + nodes <= base ** digits) return
    throw new InvalidArgumentError(
      `${digits} digits in base ${base} name ${base ** digits} nodes, not ${taken.size + nodes}`,
    )
  }

  /** Brings a hash into the namespace, in place. */
  fold(hash: Uint8Array): Uint8Array {
    const mask = this.base - 1
    for (let digit = 0; digit < this.digits; digit += 2) {
      const low = digit + 1 < this.digits ? mask : 0xf
      hash[digit / 2] = (hash[digit / 2] as number) & ((mask << 4) | low)
    }
    return hash
  }

  /** Draws until it has a node whose GUID is free. */
  claim<T extends { guid: Guid }>(draw: () => T): T {
    this.checkRoomFor(1)
    for (;;) {
      const drawn = draw()
      const name = drawn.guid.slice(0, this.digits)
      if (this.taken.has(name)) continue
      this.taken.add(name)
      return drawn
    }
  }
}
