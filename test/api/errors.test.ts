// How calls fail once they are under way: named errors, events, time limits and signals.

import { getEventListeners } from 'node:events'
import { generateKeyPair } from '@libp2p/crypto/keys'
import { expect, test } from 'vitest'
import {
  guidOf,
  NoHandlerError,
  NoSuchNodeError,
  NotRunningError,
  OutcomeUnknownError,
  TimeoutError,
} from '../../src/index.js'
import {
  eventsOf,
  failureOf,
  inbox,
  MIB,
  NOTHING,
  processWarnings,
  stall,
  startNode,
  startTestnet,
} from '../support/nodes.js'

test('a GUID that is not in the overlay is NoSuchNodeError, or an event for a send', async () => {
  const { alice } = await startTestnet(3)
  const undeliverable = eventsOf(alice, 'undeliverable')
  const nobody = guidOf('nobody')

  await alice.send(nobody, 'note', NOTHING)
  const calls = [alice.request(nobody, 'note', NOTHING), alice.ping(nobody), alice.trace(nobody)]

  for (const error of await Promise.all(calls.map(failureOf))) {
    expect(error).toBeInstanceOf(NoSuchNodeError)
    expect(error).toMatchObject({ name: 'NoSuchNodeError', message: expect.stringMatching(nobody) })
  }
  await expect
    .poll(() => undeliverable)
    .toEqual([{ to: nobody, topic: 'note', reason: 'no-such-node' }])
})

test('a topic that nobody handles is NoHandlerError, or an event for a send', async () => {
  const { alice, bob } = await startTestnet()
  const undeliverable = eventsOf(alice, 'undeliverable')

  for (const to of [bob.guid, { key: bob.guid }]) {
    await expect(alice.request(to, 'unheard', NOTHING)).rejects.toThrow(NoHandlerError)
    await alice.send(to, 'unheard', NOTHING)
    await expect
      .poll(() => undeliverable)
      .toContainEqual({ to, topic: 'unheard', reason: 'no-handler' })
  }
  expect(bob.status().counters.messagesRefused).toBe(4)
})

test('a request that outlasts its time limit is TimeoutError', async () => {
  const { alice, bob } = await startTestnet()
  stall(bob, 'stuck')

  const error = await failureOf(alice.request(bob.guid, 'stuck', NOTHING, { timeout: 50 }))

  expect(error).toBeInstanceOf(TimeoutError)
  expect(error.message).toBe(`no reply from ${bob.guid} within 50 ms`)
})

test('a request whose receiver restarts is OutcomeUnknownError, and is not run again', async () => {
  const privateKey = await generateKeyPair('Ed25519')
  const alice = await startNode()
  const bob = await startNode({ privateKey, bootstrap: alice.addresses })
  const entered = stall(bob, 'work')
  const outcome = failureOf(alice.request(bob.guid, 'work', NOTHING, { timeout: Infinity }))
  await entered

  // The new life starts first, so that there is no moment without a node of that GUID.
  const reborn = await startNode({ privateKey, bootstrap: alice.addresses })
  const reruns = inbox(reborn, 'work')
  await bob.stop()

  expect(await outcome).toBeInstanceOf(OutcomeUnknownError)
  expect(reruns).toEqual([])
})

test('a signal ends every kind of wait with its reason', async () => {
  const { alice, bob, cut } = await startTestnet()
  const controller = new AbortController()
  const options = { signal: controller.signal }
  const reason = new Error('no longer wanted')
  const callEach = () =>
    [
      alice.send(bob.guid, 'note', NOTHING, options),
      alice.request(bob.guid, 'note', NOTHING, options),
      alice.request({ key: bob.guid }, 'note', NOTHING, options),
      alice.ping(bob.guid, options),
      alice.trace(bob.guid, options),
    ].map(failureOf)
  cut(alice, bob)
  await alice.send(bob.guid, 'note', new Uint8Array(MIB))

  const before = callEach()
  controller.abort(reason)
  const after = callEach()

  for (const error of await Promise.all([...before, ...after])) expect(error).toBe(reason)
})

test('a send that gave up waiting for room is never delivered', async () => {
  const { alice, bob, cut, heal } = await startTestnet()
  const messages = inbox(bob, 'note')
  cut(alice, bob)
  await alice.send(bob.guid, 'note', new Uint8Array(MIB))

  const waiting = alice.send(bob.guid, 'note', new Uint8Array(1), { timeout: 20 })
  await expect(waiting).rejects.toThrow(TimeoutError)
  heal()
  await alice.request(bob.guid, 'note', new Uint8Array(2))

  await expect.poll(() => messages.map(({ data }) => data.length).sort()).toEqual([MIB, 2])
})

test('many calls can share a signal, with no warning and no listener left on it', async () => {
  const { alice, bob } = await startTestnet()
  const warnings = processWarnings()
  const { signal } = new AbortController()
  for (const node of [alice, bob]) inbox(node, 'note')

  const calls = Array.from({ length: 20 }, () =>
    [alice.guid, bob.guid, { key: alice.guid }].flatMap((to) => [
      alice.send(to, 'note', NOTHING, { signal }),
      alice.request(to, 'note', NOTHING, { signal }),
      alice.trace(to, { signal }),
    ]),
  )
  await Promise.all(calls.flat())

  expect(getEventListeners(signal, 'abort')).toEqual([])
  expect(warnings).toEqual([])
})

test('stopping fails waiting and later calls with NotRunningError', async () => {
  const { alice, bob } = await startTestnet()
  const entered = stall(bob, 'stuck')
  const waiting = failureOf(alice.request(bob.guid, 'stuck', NOTHING))
  await entered

  await alice.stop()

  expect(await waiting).toBeInstanceOf(NotRunningError)
  await expect(alice.send(bob.guid, 'note', NOTHING)).rejects.toThrow(NotRunningError)
  await expect(alice.request(bob.guid, 'note', NOTHING)).rejects.toThrow(NotRunningError)
  await expect(alice.ping(bob.guid)).rejects.toThrow(NotRunningError)
  await expect(alice.trace(bob.guid)).rejects.toThrow(NotRunningError)
  expect(alice.status().guid).toBe(alice.guid)
})
