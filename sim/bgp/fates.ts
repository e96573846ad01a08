// Keeps track of where every packet would end as next hops change, at the cost of only what changes.

import { DELIVERED, DROPPED } from './protocol.js'

export const ARRIVES = 0
export const BLACK_HOLE = 1
export const LOOP = 2

const NO_STATE = -1

/** Each state has one next state, and shares its fate. All start as black holes. */
export class Fates {
  private readonly fates: Uint8Array
  private readonly next: Int32Array
  // The states that lead to each state, as doubly linked lists.
  private readonly firstFeeder: Int32Array
  private readonly after: Int32Array
  private readonly before: Int32Array
  private readonly seenIn: Int32Array
  private walks = 0
  private moved: number[] = []

  constructor(states: number) {
    this.fates = new Uint8Array(states).fill(BLACK_HOLE)
    this.next = new Int32Array(states).fill(DROPPED)
    this.firstFeeder = new Int32Array(states).fill(NO_STATE)
    this.after = new Int32Array(states)
    this.before = new Int32Array(states)
    this.seenIn = new Int32Array(states)
  }

  of(state: number): number {
    return this.fates[state] as number
  }

  point(state: number, next: number): void {
    const old = this.next[state] as number
    if (next === old) return
    if (old >= 0) this.unlink(state, old)
    if (next >= 0) this.link(state, next)
    this.next[state] = next
    this.moved.push(state)
  }

  /** Takes the changes since the last call as one, and tells of each state whose fate is new. */
  update(changed: (state: number, fate: number, old: number) => void): void {
    const stack: number[] = []
    for (const start of this.moved) {
      const fate = this.walk(start)
      for (let state: number | undefined = start; state !== undefined; state = stack.pop()) {
        const old = this.of(state)
        if (old === fate) continue
        this.fates[state] = fate
        changed(state, fate, old)
        let feeder = this.firstFeeder[state] as number
        for (; feeder !== NO_STATE; feeder = this.after[feeder] as number) stack.push(feeder)
      }
    }
    this.moved = []
  }

  private walk(start: number): number {
    const walk = ++this.walks
    let state = start
    for (; state >= 0; state = this.next[state] as number) {
      if (this.seenIn[state] === walk) return LOOP
      this.seenIn[state] = walk
    }
    return state === DELIVERED ? ARRIVES : BLACK_HOLE
  }

  private link(state: number, next: number): void {
    const first = this.firstFeeder[next] as number
    this.after[state] = first
    this.before[state] = NO_STATE
    if (first !== NO_STATE) this.before[first] = state
    this.firstFeeder[next] = state
  }

  private unlink(state: number, next: number): void {
    const before = this.before[state] as number
    const after = this.after[state] as number
    if (before === NO_STATE) this.firstFeeder[next] = after
    else this.after[before] = after
    if (after !== NO_STATE) this.before[after] = before
  }
}
