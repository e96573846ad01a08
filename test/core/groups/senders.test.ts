// A member's record of senders: one of them cannot cost another its order, and gaps add up.

import { expect, test } from 'vitest'
import { Senders } from '../../../src/core/groups/senders.js'
import { EMPTY } from '../../../src/core/wire/bytes.js'
import { type Post, paintIdOf } from '../../../src/core/wire/post.js'
import { bench } from '../stand-ins.js'

const [ALICE, BOB, MALLORY] = ['a', 'b', 'c'].map((digit) => digit.repeat(40))
const alice = paintIdOf(ALICE, 1)
const neighbour = paintIdOf(BOB, 1)
const MIB = new Uint8Array(1024 * 1024)

/** `read` has what the application is told of Alice. */
function member() {
  const context = bench()
  const read: Array<number | string> = []
  const senders = new Senders(context, paintIdOf(context.self, 1), {
    message: ({ sender, sequence }) => sender === alice && read.push(sequence),
    gap: (from, missed) => from === ALICE && read.push(`missed ${missed}`),
  })
  const add = (sender: string, sequence: number, signed = EMPTY): void => {
    if (senders.get(sender)?.seen.has(sequence)) return
    senders.add({ sender, sequence, signed, isReliable: true } as Post)
  }
  const giveUp = (): void => {
    context.run(21_000)
    senders.review()
  }
  return { senders, read, add, giveUp }
}

test("a node that posts under many paintIds cannot have another's post delivered twice", () => {
  const { senders, read, add } = member()
  add(alice, 0)
  for (let count = 0; count < 5000; count++) add(paintIdOf(MALLORY, count), 0)
  add(alice, 0)
  expect(read).toEqual([0])
  expect(senders.all().length).toBeLessThanOrEqual(4096)
})

test('nor can a parent that names many senders', () => {
  const { senders, read, add } = member()
  add(alice, 0)
  for (let count = 2; count < 5000; count++) senders.startAt(paintIdOf(ALICE, count), 1)
  add(neighbour, 0)
  add(alice, 0)
  expect(read).toEqual([0])
})

test("a sender that fills the room for early posts does not cost another's late one", () => {
  const { read, add } = member()
  for (let sequence = 1; sequence < 32; sequence++) add(paintIdOf(MALLORY, 1), sequence, MIB)
  add(alice, 1, MIB)
  add(alice, 0)
  expect(read).toEqual([0, 1])
})

test('a lost post is reported once, however often the sender is heard of again', () => {
  const { senders, read, add, giveUp } = member()
  add(alice, 0)
  senders.heardOf(alice, 4, neighbour)
  giveUp()
  senders.heardOf(alice, 6, neighbour)
  giveUp()
  add(alice, 6)
  giveUp()
  expect(read).toEqual([0, 'missed 3', 'missed 2', 6])
})

test("a neighbour's false word neither hides a real gap nor shuts out a real post", () => {
  const { senders, read, add, giveUp } = member()
  senders.heardOf(alice, 1000, neighbour)
  giveUp()
  add(alice, 0)
  add(alice, 2)
  giveUp()
  expect(read).toEqual(['missed 1000', 0, 'missed 1', 2])
})

test("a first parent's false start does not shut a sender out in silence", () => {
  const { senders, read, add, giveUp } = member()
  senders.startAt(alice, 2 ** 40)
  for (const sequence of [5, 7, 6, 4]) add(alice, sequence)
  giveUp()
  expect(read).toEqual([5, 6, 7])
})
