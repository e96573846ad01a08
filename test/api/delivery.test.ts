// On real sockets: nothing is lost in silence, and no error says more than is known.

import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import {
  guidOf,
  HolderUnreachableError,
  OutcomeUnknownError,
  TimeoutError,
} from '../../src/index.js'
import {
  eventsOf,
  failureOf,
  inbox,
  MIB,
  NOTHING,
  stall,
  startNode,
  startTestnet,
} from '../support/nodes.js'
import { scratchFolder } from '../support/scratch-folder.js'

test('messages arrive after many large requests were aborted half way', async () => {
  const { alice, bob } = await startTestnet()
  const mail = inbox(bob, 'mail')
  const large = new Uint8Array(MIB)
  for (let round = 0; round < 25; round++) {
    const options = { signal: AbortSignal.timeout(1) }
    await Promise.allSettled([1, 2, 3].map(() => alice.request(bob.guid, 'other', large, options)))
    await alice.ping(bob.guid)
  }

  for (let count = 0; count < 20; count++) await alice.send(bob.guid, 'mail', large)

  await expect.poll(() => mail.length, { timeout: 10_000 }).toBe(20)
})

test('stop() resolves only after each message that has not arrived has been reported', async () => {
  const { alice, bob, cut } = await startTestnet()
  const reported = eventsOf(alice, 'undeliverable')
  cut(alice, bob)
  for (let count = 0; count < 1000; count++) await alice.send(bob.guid, 'mail', NOTHING)

  await alice.stop()

  expect(reported).toEqual(Array(1000).fill({ to: bob.guid, topic: 'mail', reason: 'unreachable' }))
})

test('10,000 requests at once, with replies of 4 kB, are all answered', async () => {
  const { alice, bob } = await startTestnet()
  bob.handle('page', () => new Uint8Array(4000))
  const ask = () => alice.request(bob.guid, 'page', NOTHING, { timeout: 50_000 })

  const replies = await Promise.all(Array.from({ length: 10_000 }, ask))

  expect(new Set(replies.map(({ data }) => data.length))).toEqual(new Set([4000]))
})

test('a holder that is cut off is unreachable, and is found once it is back', async () => {
  const { alice, bob, cut, heal } = await startTestnet()
  const object = guidOf('the map')
  bob.handle('fetch', () => {})
  await bob.publish(object)
  await expect.poll(() => alice.status().objects.pointers).toBeGreaterThan(0)
  cut(alice, bob)
  const patient = alice.request({ object }, 'fetch', NOTHING, { timeout: 30_000 })

  const failure = failureOf(alice.request({ object }, 'fetch', NOTHING, { timeout: 3000 }))
  for await (const holder of alice.locate(object, { timeout: 3000 })) expect.fail(holder.guid)
  expect(await failure).toBeInstanceOf(HolderUnreachableError)
  expect(await failure).toBeInstanceOf(TimeoutError)
  heal()

  expect((await patient).from).toBe(bob.guid)
})

test('a handler that is set right after the start gets all that others kept sending', async () => {
  const alice = await startNode()
  const options = { dir: await scratchFolder(), bootstrap: alice.addresses }
  const first = await startNode(options)
  await first.stop()
  await expect.poll(() => alice.status().links).toEqual([])
  const reported = eventsOf(alice, 'undeliverable')
  let sent = 0
  let isSending = true
  const sending = (async () => {
    for (; isSending; await sleep(1)) {
      if (alice.status().links.length === 0) continue
      await alice.send(first.guid, 'mail', NOTHING)
      sent++
    }
  })()

  const bob = await startNode(options)
  await expect.poll(() => sent, { interval: 1 }).toBeGreaterThan(5)
  const mail = inbox(bob, 'mail')
  isSending = false
  await sending

  await expect.poll(() => mail.length).toBe(sent)
  expect(reported).toEqual([])
})

test('a caller whose receiver stops while the handler runs is told that it may have run', async () => {
  const { alice, bob } = await startTestnet()
  const entered = stall(bob, 'charge')
  const failure = failureOf(alice.request(bob.guid, 'charge', NOTHING))
  await entered

  await bob.stop()

  expect(await failure).toBeInstanceOf(OutcomeUnknownError)
})
