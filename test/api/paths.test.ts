// Path choice, policies and protected flows on real sockets, through the public interface.

import { generateKeyPair } from '@libp2p/crypto/keys'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import {
  guidOf,
  type Interruption,
  type Metric,
  type PathFacts,
  PolicyError,
  type ProtectionStatus,
  type Tapestry,
  type TapestryNode,
  type TraceOptions,
} from '../../src/index.js'
import { createTestnet, type Testnet } from '../../src/testnet.js'
import {
  bytesOf,
  failureOf,
  NO_FAULTS,
  NOTHING,
  numberedFlow,
  startNode,
  startTestnet,
} from '../support/nodes.js'

const QUICKLY = { interval: 10 }

let net: Testnet
let alice: TapestryNode
let bob: TapestryNode
let carol: TapestryNode
beforeAll(async () => {
  net = await createTestnet(3)
  ;[alice, bob, carol] = net.nodes
  bob.handle('echo', ({ data }) => data)
})
afterAll(() => net.stop())

async function route(from: Tapestry, to: Tapestry, options?: TraceOptions): Promise<string[]> {
  return (await from.trace(to.guid, options)).map(({ guid }) => guid)
}

/** A further member of the shared overlay, once it has a measured link with each of the others. */
async function newcomer(options: Parameters<typeof startNode>[0]): Promise<TapestryNode> {
  const node = await startNode({ bootstrap: alice.addresses, ...options })
  const measured = () => node.status().links.filter(({ rtt }) => rtt !== null).length
  await expect.poll(measured, QUICKLY).toBeGreaterThanOrEqual(net.nodes.length)
  return node
}

test('a protected flow outlasts a cut both ways, and reports what happened', async () => {
  const { alice, bob, nodes, cut, heal } = await startTestnet(3)
  const [direct, relayed] = [[bob.guid], [nodes[2].guid, bob.guid]]
  const protection = await alice.protect(bob.guid.toUpperCase(), { maxInterruption: 1000 })
  expect(protection).toMatchObject({ guid: bob.guid, interruptions: [] })
  await expect.poll(() => protection.state, QUICKLY).toBe('single')
  // Loopback's paths are so alike that either may be the first.
  const { path, standby } = protection.status()
  expect([path, standby]).toEqual(expect.arrayContaining([direct, relayed]))
  expect(bob.status().flows).toMatchObject([{ guid: alice.guid, maxInterruption: 1000 }])

  const changes: ProtectionStatus[] = []
  const interruptions: Interruption[] = []
  protection.addEventListener('change', ({ detail }) => changes.push(detail))
  protection.addEventListener('interruption', ({ detail }) => interruptions.push(detail))
  const flows = [numberedFlow(alice, bob), numberedFlow(bob, alice)]
  const exchange = async (): Promise<void> => {
    await Promise.all(flows.map((flow) => flow.send()))
    await expect
      .poll(() => flows.map(({ faults }) => faults), QUICKLY)
      .toEqual([NO_FAULTS, NO_FAULTS])
  }
  const cutPathInUse = async (): Promise<void> => {
    heal()
    await expect.poll(() => protection.state, QUICKLY).toBe('single')
    await exchange()
    const [inUse, spare] = [protection.path, protection.status().standby]
    changes.length = 0
    cut(alice, { guid: inUse?.[0] as string })
    await exchange()
    await expect
      .poll(() => changes.at(-1), QUICKLY)
      .toMatchObject({ state: 'at-risk', reason: 'no-second-path', path: spare, standby: null })
    expect(await route(alice, bob)).toEqual(spare)
  }
  const wasHit = () =>
    changes.some(({ reason }) => reason === 'warning') &&
    interruptions.some(({ direction }) => direction === 'out')
  // On a busy host the flow may change paths just then, so that the cut delays nothing.
  for (let cuts = 0; cuts < 3 && !wasHit(); cuts++) await cutPathInUse()

  expect(changes).toContainEqual(expect.objectContaining({ state: 'double', reason: 'warning' }))
  const durations = (seen: Interruption[]) => seen.map(({ duration }) => duration)
  await expect.poll(() => interruptions.map(({ direction }) => direction), QUICKLY).toContain('out')
  expect(durations(protection.interruptions)).toEqual(durations(interruptions))
  expect(protection.status().longestInterruption).toBe(Math.max(...durations(interruptions)))
})

test('the shortest budget counts, and the last close ends the flow at both ends', async () => {
  const relaxed = await alice.protect(bob.guid, { maxInterruption: 5000 })
  const strict = await alice.protect(bob.guid, { maxInterruption: 20 })
  expect(alice.status().flows).toMatchObject([{ maxInterruption: 20 }])
  await expect
    .poll(() => strict.status(), QUICKLY)
    .toMatchObject({ state: 'double', reason: 'short-budget' })

  const states: string[] = []
  strict.addEventListener('change', ({ detail }) => states.push(detail.state))
  await strict.close()
  await strict.close()
  expect(states).toEqual(['closed'])
  expect(strict).toMatchObject({ state: 'closed', path: null })
  expect(alice.status().flows).toMatchObject([{ maxInterruption: 5000 }])

  await relaxed.close()
  expect(alice.status().flows).toEqual([])
  await expect.poll(() => bob.status().flows, QUICKLY).toEqual([])
})

test('a stop closes a protected flow, and an abort leaves none behind', async () => {
  const dave = await newcomer({})
  const aborter = new AbortController()
  const aborted = failureOf(
    dave.protect(bob.guid, { maxInterruption: 500, signal: aborter.signal }),
  )
  aborter.abort()
  expect((await aborted).name).toBe('AbortError')
  expect(dave.status().flows).toEqual([])

  const protection = await dave.protect(bob.guid, { maxInterruption: 500 })
  await dave.stop()
  expect(protection.state).toBe('closed')
  const late = await failureOf(dave.protect(bob.guid, { maxInterruption: 500 }))
  expect(late.name).toBe('NotRunningError')
})

test("each preference has a choice of its own, and the application's metric picks its path", async () => {
  const offered: PathFacts[] = []
  const throughCarol: Metric = (path) => {
    offered.push(path)
    return path.relay === carol.guid ? 1 : Infinity
  }
  const dave = await newcomer({ metrics: { throughCarol } })
  const custom = { metric: 'throughCarol' }
  const preferences = ['latency', 'loss', 'throughput', custom] as const
  const choices = async () => {
    for (const prefer of preferences) await dave.request(bob.guid, 'echo', NOTHING, { prefer })
    return dave.status().paths[0]?.choices
  }
  await expect.poll(choices, QUICKLY).toContainEqual({ prefer: custom, relay: carol.guid })

  expect((await choices()).map(({ prefer }) => prefer)).toEqual(
    expect.arrayContaining([...preferences]),
  )
  expect(await dave.trace(bob.guid, { prefer: custom })).toMatchObject([
    { guid: carol.guid, via: 'chosen' },
    { guid: bob.guid },
  ])
  expect(await route(dave, bob)).toEqual([bob.guid])
  expect(offered.find(({ relay }) => relay === carol.guid)).toEqual({
    relay: carol.guid,
    latency: expect.any(Number),
    loss: expect.any(Number),
    links: [
      expect.objectContaining({ from: dave.guid, to: carol.guid }),
      expect.objectContaining({ from: carol.guid, to: bob.guid }),
    ],
  })
})

test('a policy applies by name or by topic, all that match apply, and no path is an error', async () => {
  const privateKey = await generateKeyPair('Ed25519')
  // A policy that names its own node needs that GUID before the start.
  const loner = await startNode({ privateKey })
  await loner.stop()
  const dave = await newcomer({
    privateKey,
    policies: {
      indirect: {
        match: { topics: ['secret/*'] },
        deny: { links: [[loner.guid, bob.guid]], relays: [alice.guid] },
      },
      notCarol: { deny: { relays: [carol.guid] } },
    },
  })
  onTestFinished(bob.handle('secret/plan', ({ data }) => data))

  const relayed = [carol.guid, bob.guid]
  expect(await route(dave, bob, { topic: 'public' })).toEqual([bob.guid])
  expect(await route(dave, bob, { topic: 'secret/plan' })).toEqual(relayed)
  expect(await route(dave, bob, { policy: 'indirect' })).toEqual(relayed)
  const { data } = await dave.request(bob.guid, 'secret/plan', bytesOf('at dawn'))
  expect(data).toEqual(bytesOf('at dawn'))

  const policy = 'notCarol'
  for (const error of await Promise.all([
    failureOf(dave.send(bob.guid, 'secret/plan', NOTHING, { policy })),
    failureOf(dave.request(bob.guid, 'secret/plan', NOTHING, { policy, copies: 3 })),
    failureOf(dave.trace(bob.guid, { topic: 'secret/plan', policy })),
  ])) {
    expect(error).toBeInstanceOf(PolicyError)
    expect(error.message).toBe(`policy permits no working path to ${bob.guid}`)
  }
})

test("a link's history sums up its samples, and a stranger's is empty", async () => {
  await alice.request(bob.guid, 'echo', NOTHING)
  const { samples, packets, rtt } = alice.linkHistory(bob.guid)
  expect(packets).toBeGreaterThan(0)
  expect(samples.reduce((sum, sample) => sum + sample.packets, 0)).toBe(packets)
  expect(samples.map((sample) => sample.rtt)).toEqual(expect.arrayContaining([rtt?.min, rtt?.max]))

  const empty = { samples: [], packets: 0, loss: null, rtt: null }
  expect(alice.linkHistory(bob.guid, { within: Number.MIN_VALUE })).toEqual(empty)
  expect(alice.linkHistory(guidOf('a stranger'))).toEqual(empty)
})

const protect = (options: unknown, guid = bob.guid) => alice.protect(guid, options as never)
const send = (options: unknown) => alice.send(bob.guid, 'echo', NOTHING, options as never)
const start = (options: unknown) => startNode(options as never)
const startWith = (policy: unknown) => start({ policies: { mine: policy } })
const SOMEONE = guidOf('someone')

test.for<[string, () => Promise<unknown>]>([
  ['maxInterruption: undefined is not a number of milliseconds', () => protect(undefined)],
  [
    'maxInterruption: 0 is not a number of milliseconds from 1',
    () => protect({ maxInterruption: 0 }),
  ],
  ['maxInterruption: "50" is not a number', () => protect({ maxInterruption: '50' })],
  ['unknown option "budget"', () => protect({ budget: 50 })],
  ['is not a GUID', () => protect({ maxInterruption: 50 }, 'bob')],
  ['from a node to itself', () => protect({ maxInterruption: 50 }, alice.guid)],
  ['prefer: "speed" is not "latency", "loss", "throughput" or', () => send({ prefer: 'speed' })],
  ['no metric named "cost": this node has none', () => send({ prefer: { metric: 'cost' } })],
  ['no policy named "eu": this node has none', () => send({ policy: 'eu' })],
  ['policy: 7 is not a string', () => send({ policy: 7 })],
  ["to a node's GUID only", () => alice.trace({ key: SOMEONE }, { prefer: 'loss' })],
  ['within: -1 is not a positive number', async () => alice.linkHistory(SOMEONE, { within: -1 })],
  ['metrics.cost: 3 is not a function', () => start({ metrics: { cost: 3 } })],
  ['policies: it must be an object with a policy for each name', () => start({ policies: [] })],
  ['policies.mine: a policy has either a "clique", or a "deny"', () => startWith({})],
  ['policies.mine.deny: it needs "relays" or', () => startWith({ deny: { relays: undefined } })],
  ['policies.mine.clique: a clique has two or more', () => startWith({ clique: [SOMEONE] })],
  [
    'policies.mine.deny.relays[0]: "bob" is not a GUID',
    () => startWith({ deny: { relays: ['bob'] } }),
  ],
  [
    'policies.mine.deny.links[0]: a link is a list of two',
    () => startWith({ deny: { links: [SOMEONE] } }),
  ],
])('a bad argument is named: %s', async ([message, call]) => {
  const error = await failureOf(call())
  expect(error.message).toContain(message)
  expect(error.name).toBe('InvalidArgumentError')
})

test('protecting a flow with no member fails at once', async () => {
  expect((await failureOf(protect({ maxInterruption: 50 }, SOMEONE))).name).toBe('NoSuchNodeError')
  expect(alice.status().flows).toEqual([])
})
