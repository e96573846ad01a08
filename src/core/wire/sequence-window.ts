// Which sequence numbers have been seen: a starting number, and a bitmap of those beyond it.

const NO_WORDS = new Uint32Array(0)

export class SequenceWindow {
  largest = -1
  /** Numbers below this slid out of the window. They are refused, whether seen or not. */
  floor = 0
  /** Every number from `floor` up to here has been seen. */
  private start = 0
  /** A ring of bits for `start` to `largest`. It grows only when numbers come out of order. */
  private words = NO_WORDS

  /** `width` is a power of two, and at least 64. */
  constructor(
    private readonly width: number,
    first = 0,
  ) {
    this.skipTo(first)
  }

  /** Whether `add` would refuse this number. */
  has(sequence: number): boolean {
    return sequence < this.start || (sequence <= this.largest && this.bit(sequence))
  }

  /** Records a number, and says whether it was new. */
  add(sequence: number): boolean {
    if (sequence === this.start && sequence > this.largest) {
      this.largest = this.start++
      return true
    }
    if (this.has(sequence)) return false
    this.makeRoomFor(sequence)
    this.flip(sequence)
    this.largest = Math.max(this.largest, sequence)
    while (this.start <= this.largest && this.bit(this.start)) this.flip(this.start++)
    return true
  }

  /** The highest number from `from` down to `lowest` that was (not) seen, else `lowest - 1`. */
  searchDown(from: number, lowest: number, seen: boolean): number {
    const dullWord = seen ? 0 : 0xffffffff
    let sequence = from
    while (sequence >= lowest && this.has(sequence) !== seen) {
      if (sequence < this.start) return lowest - 1
      const wholeWord = sequence % 32 === 31 && sequence - 31 >= this.start
      sequence -= wholeWord && this.words[this.wordOf(sequence)] === dullWord ? 32 : 1
    }
    return Math.max(sequence, lowest - 1)
  }

  /** Refuses every number below `floor` from now on. */
  skipTo(floor: number): void {
    if (floor <= this.start) return
    // A peer chooses how far to skip, so whole words are cleared at once.
    const end = Math.min(floor, this.largest + 1)
    for (let old = this.start; old < end; old++) {
      if ((old & 31) === 0 && old + 32 <= end) {
        this.words[this.wordOf(old)] = 0
        old += 31
      } else if (this.bit(old)) this.flip(old)
    }
    this.start = floor
    this.floor = floor
  }

  private makeRoomFor(sequence: number): void {
    this.skipTo(sequence - this.width + 1)
    const needed = sequence - this.start + 1
    if (needed <= this.words.length * 32) return
    const seen: number[] = []
    for (let old = this.start; old <= this.largest; old++) if (this.bit(old)) seen.push(old)
    this.words = new Uint32Array(2 ** Math.ceil(Math.log2(Math.max(needed, 64))) / 32)
    for (const old of seen) this.flip(old)
  }

  private wordOf(sequence: number): number {
    return (sequence >>> 5) & (this.words.length - 1)
  }

  private bit(sequence: number): boolean {
    return (((this.words[this.wordOf(sequence)] as number) >>> (sequence & 31)) & 1) === 1
  }

  private flip(sequence: number): void {
    const word = this.wordOf(sequence)
    this.words[word] = (this.words[word] as number) ^ (1 << (sequence & 31))
  }
}
