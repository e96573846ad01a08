// A constraint: the relays and links that a message must keep off. Every policy comes down to one.

import { toString as toText } from 'uint8arrays'
import { type Guid, tagOf } from '../base/guid.js'
import { MalformedError, own, Reader, Writer } from './bytes.js'

/** Room for a node's own policies, joined with those that a message brings. */
export const MAX_CONSTRAINT_BYTES = 1100

/** One node is a relay to keep off. Two or more deny every link between them. */
type Term = readonly number[]

/** Nodes are known by their tags, so a chance match can only deny more. */
export class Constraint {
  /** Equal for equal constraints. */
  readonly name: string
  private readonly relays = new Set<number>()
  private readonly cliques: Term[] = []

  private constructor(
    private readonly terms: readonly Term[],
    readonly bytes: Uint8Array,
  ) {
    this.name = toText(bytes, 'hex')
    for (const term of terms) {
      if (term.length === 1) this.relays.add(term[0] as number)
      else this.cliques.push(term)
    }
  }

  static of(terms: readonly (readonly Guid[])[]): Constraint {
    return Constraint.from(terms.map((term) => term.map(tagOf)))
  }

  static decode(bytes: Uint8Array): Constraint {
    if (bytes.length > MAX_CONSTRAINT_BYTES) throw new MalformedError('a constraint is too large')
    const terms: Term[] = []
    for (const reader = new Reader(bytes); reader.left > 0; ) {
      const length = reader.u8()
      if (length === 0) throw new MalformedError('a constraint names no node')
      terms.push(Array.from({ length }, () => reader.u32()))
    }
    return new Constraint(terms, own(bytes))
  }

  private static from(all: readonly Term[]): Constraint {
    const terms = [...new Map(all.map((term) => [term.join(), term])).values()]
    const writer = Writer.of(terms.reduce((sum, { length }) => sum + 1 + 4 * length, 0))
    for (const term of terms) {
      writer.u8(term.length)
      for (const tag of term) writer.u32(tag)
    }
    return new Constraint(terms, own(writer.finish()))
  }

  and(other: Constraint): Constraint {
    return Constraint.from([...this.terms, ...other.terms])
  }

  /** Whether a message between those ends may take that link. An end is never a relay. */
  permits(from: Guid, to: Guid, ends: { origin: Guid; destination: Guid }): boolean {
    // One that is too large to tell the next hop would not be obeyed there.
    if (this.bytes.length > MAX_CONSTRAINT_BYTES) return false
    const [near, far] = [tagOf(from), tagOf(to)]
    if (to !== ends.destination && to !== ends.origin && this.relays.has(far)) return false
    return !this.cliques.some((clique) => clique.includes(near) && clique.includes(far))
  }

  /** Of the direct route if `first` is the destination, and otherwise of the one through `first`. */
  permitsRoute(origin: Guid, first: Guid, destination: Guid): boolean {
    const ends = { origin, destination }
    return (
      this.permits(origin, first, ends) &&
      (first === destination || this.permits(first, destination, ends))
    )
  }
}
