import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { EgressFilter, type MaySend } from '../../../../src/hosts/node/udp/egress-filter.js'

const TO = '192.0.2.1:1'
const keyOf = (fill: number) => new Uint8Array(32).fill(fill)

function filterWith(maySend: MaySend) {
  const sent: number[] = []
  const filter = new EgressFilter(maySend, (_, [number]) => sent.push(number))
  async function send(number: number, key: Uint8Array | undefined, now: number): Promise<void> {
    filter.send(TO, Uint8Array.of(number), key, now)
    await nextTurn()
  }
  return { sent, send }
}

test("a verdict covers an equal key and replies, and not another node's key", async () => {
  const asked: unknown[] = []
  const { sent, send } = filterWith(async (_, key) => asked.push(key?.[0]) === 1)

  await send(1, keyOf(7), 0)
  await send(2, undefined, 1)
  await send(3, keyOf(7), 2)
  await send(4, keyOf(8), 3)

  expect({ asked, sent }).toEqual({ asked: [7, 8], sent: [1, 2, 3] })
})

test('the old verdict stands while a new one is sought, and an error is a refusal', async () => {
  let answer = (): Promise<boolean> => Promise.resolve(true)
  const { sent, send } = filterWith(() => answer())

  await send(1, keyOf(7), 0)
  answer = () => Promise.reject(new Error('the gater is broken'))
  await send(2, keyOf(7), 1999)
  await send(3, keyOf(7), 2001)
  await send(4, keyOf(7), 2002)

  expect(sent).toEqual([1, 2, 3])
})
