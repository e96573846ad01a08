// An AS graph as flat arrays. A link is two sessions, one at each of its ends.

import type { AsGraph } from '../topology/network-map.js'

/** What the neighbour is to a session's owner, in the order in which routes are preferred. */
export const CUSTOMER = 0
// A peer is 1.
export const PROVIDER = 2

/** Stands for no session, and for no link. */
export const NONE = -1

export class Sessions {
  readonly ases: number
  readonly count: number
  private readonly starts: Int32Array
  private readonly owners: Int32Array
  private readonly reverses: Int32Array
  private readonly relations: Uint8Array

  /** An AS's sessions are in order of relation and then of AS number, which breaks ties. */
  constructor({ numbers, customers, peers, providers }: AsGraph) {
    this.ases = numbers.length
    const byRelation = [customers, peers, providers]
    this.count = byRelation.flat().reduce((total, list) => total + list.length, 0)
    this.starts = new Int32Array(this.ases + 1)
    this.owners = new Int32Array(this.count)
    this.reverses = new Int32Array(this.count)
    this.relations = new Uint8Array(this.count)

    const byNumber = (a: number, b: number) => (numbers[a] as number) - (numbers[b] as number)
    const unpaired = new Map<number, number>()
    let session = 0
    for (let as = 0; as < this.ases; as++) {
      for (const [relation, lists] of byRelation.entries()) {
        for (const neighbour of lists[as]?.toSorted(byNumber) ?? []) {
          this.owners[session] = as
          this.relations[session] = relation
          const reverse = unpaired.get(neighbour * this.ases + as)
          if (reverse === undefined) unpaired.set(as * this.ases + neighbour, session)
          else [this.reverses[session], this.reverses[reverse]] = [reverse, session]
          session++
        }
      }
      this.starts[as + 1] = session
    }
  }

  first(as: number): number {
    return this.starts[as] as number
  }

  /** One past the AS's last session. */
  end(as: number): number {
    return this.starts[as + 1] as number
  }

  of(as: number): number[] {
    return Array.from({ length: this.end(as) - this.first(as) }, (_, each) => this.first(as) + each)
  }

  owner(session: number): number {
    return this.owners[session] as number
  }

  neighbour(session: number): number {
    return this.owner(this.reverse(session))
  }

  reverse(session: number): number {
    return this.reverses[session] as number
  }

  relation(session: number): number {
    return this.relations[session] as number
  }

  /** The same number from both ends. */
  link(session: number): number {
    return Math.min(session, this.reverse(session))
  }

  between(as: number, neighbour: number): number {
    const session = this.of(as).find((each) => this.neighbour(each) === neighbour)
    if (session === undefined) throw new Error(`no link joins the ASes at ${as} and ${neighbour}`)
    return session
  }
}
