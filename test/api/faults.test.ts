// Cut and lossy links of a testnet, redundant sending, and packets that are not genuine.

import { randomBytes } from 'node:crypto'
import { Socket } from 'node:dgram'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import type { Counters, SendOptions, Tapestry } from '../../src/index.js'
import {
  eventsOf,
  inbox,
  NO_FAULTS,
  NOTHING,
  numberedFlow,
  processWarnings,
  startTestnet,
} from '../support/nodes.js'
import { udpSocket } from '../support/sockets.js'

const linkOf = (node: Tapestry, peer: Tapestry) =>
  node.status().links.find(({ guid }) => guid === peer.guid)

const routeOf = async (from: Tapestry, to: Tapestry) =>
  (await from.trace(to.guid)).map(({ guid }) => guid)

describe('links', () => {
  test('a flow goes round a cut and back after it heals, and loses nothing', async () => {
    const { alice, bob, cut, heal } = await startTestnet(3)
    const changes = eventsOf(alice, 'link:change')
    const flow = numberedFlow(alice, bob)
    const states = async () => {
      await flow.send()
      return changes.filter(({ guid }) => guid === bob.guid).map(({ state }) => state)
    }

    cut(alice, bob)
    await expect.poll(states, { interval: 10 }).toContain('down')
    expect(await routeOf(alice, bob)).toEqual([expect.any(String), bob.guid])
    await expect.poll(() => flow.faults).toEqual(NO_FAULTS)

    heal()
    await expect.poll(async () => (await states()).at(-1), { interval: 10 }).toBe('up')
    await expect.poll(() => routeOf(alice, bob)).toEqual([bob.guid])
    await expect.poll(() => flow.faults).toEqual(NO_FAULTS)
  })

  test('with no way round a cut, messages wait for it to heal', async () => {
    const { alice, bob, cut, heal } = await startTestnet()
    const flow = numberedFlow(alice, bob)

    cut(alice, bob)
    while (flow.sent < 20) await flow.send()
    await expect.poll(() => linkOf(alice, bob)?.state).toBe('down')
    expect(flow.arrivals).toEqual([])
    heal()

    await expect.poll(() => flow.faults).toEqual(NO_FAULTS)
  })

  test('a link that drops 30% of its packets loses no message, and repeats none', async () => {
    const { alice, bob, setLoss } = await startTestnet()
    const flow = numberedFlow(alice, bob, 1000)

    setLoss(alice, bob, 0.3)
    while (flow.sent < 100) await flow.send()

    await expect.poll(() => flow.faults).toEqual(NO_FAULTS)
    expect(alice.status().counters.resent).toBeGreaterThan(0)
  })
})

describe('redundancy', () => {
  /** Sends until the sender has made copies and some node has dropped them. */
  async function expectCopiesArriveOnce(options: SendOptions, isCut: boolean): Promise<void> {
    const { nodes, alice, bob, cut } = await startTestnet(5, { aliases: 2 })
    const flow = numberedFlow(alice, bob)
    const dropped = () => nodes.reduce((sum, node) => sum + node.status().counters.copiesDropped, 0)
    expect(bob.status().aliases).toHaveLength(2)
    if (isCut) {
      cut(alice, bob)
      await flow.send()
      await expect.poll(() => linkOf(alice, bob)?.state).toBe('down')
    }
    const [madeBefore, droppedBefore] = [alice.status().counters.copiesMade, dropped()]

    const send = async () => {
      await flow.send(options)
      return Math.min(alice.status().counters.copiesMade - madeBefore, dropped() - droppedBefore)
    }
    await expect.poll(send, { interval: 5 }).toBeGreaterThan(20)

    await expect.poll(() => flow.faults).toEqual(NO_FAULTS)
  }

  test('copies take several routes when the primary is down, and arrive once', () =>
    expectCopiesArriveOnce({ copies: 3 }, true))

  test('expectedCopies takes several routes even when all is well, and arrives once', () =>
    expectCopiesArriveOnce({ expectedCopies: 2 }, false))

  test('viaAliases sends a copy towards each alias, and arrives once', () =>
    expectCopiesArriveOnce({ viaAliases: 2 }, false))

  test('a request runs once with any redundancy, also at a node without aliases', async () => {
    const { alice, bob } = await startTestnet(4)
    const runs = inbox(bob, 'work')
    const choices = [{ copies: 3 }, { expectedCopies: 3 }, { copies: 2, viaAliases: 8 }]

    for (const options of choices) {
      await alice.request(bob.guid, 'work', NOTHING, options)
      await alice.request({ key: bob.guid }, 'work', NOTHING, options)
    }

    expect(runs).toHaveLength(2 * choices.length)
  })
})

test('random, truncated, altered and replayed packets are counted and dropped', async () => {
  const { alice, bob } = await startTestnet()
  const warnings = processWarnings()
  const messages = inbox(bob, 'note')
  const { endpoint } = linkOf(alice, bob) ?? {}
  const port = Number(endpoint?.split(':')[1])

  const wire = vi.spyOn(Socket.prototype, 'send')
  onTestFinished(() => wire.mockRestore())
  await alice.request(bob.guid, 'note', new Uint8Array(500))
  const [genuine] = wire.mock.calls
    .filter(([, to]) => to === port)
    .map(([packet]) => Buffer.from(packet as Uint8Array))
    .filter(({ length }) => length > 500) as [Buffer]
  wire.mockRestore()

  const socket = await udpSocket()
  const expectCounted = async (packets: Buffer[], names: Array<keyof Counters>) => {
    const before = bob.status().counters
    for (const packet of packets) socket.send(packet, port, '127.0.0.1')
    const counted = () =>
      names.reduce((sum, name) => sum + bob.status().counters[name] - before[name], 0)
    await expect.poll(counted).toBe(packets.length)
  }
  const sizes = [0, 1, 2, 5, 12, 13, 28, 29, 100, 499]
  // No type of packet starts with 0xff, whereas some random ones would be well-formed echoes.
  const noise = [...sizes, 1233, 9000].map((size) => randomBytes(size).fill(0xff, 0, size && 1))
  const truncated = sizes.map((size) => genuine.subarray(0, size))
  const altered = [1, 5, 100].map((at) =>
    Buffer.from(genuine).fill(~genuine.readInt8(at), at, at + 1),
  )
  const sealedNoise = sizes.map((size) =>
    Buffer.concat([genuine.subarray(0, 5), randomBytes(size)]),
  )

  await expectCounted(noise, ['malformed'])
  await expectCounted([genuine, genuine, genuine], ['replayed'])
  await expectCounted(
    [...truncated, ...altered, ...sealedNoise],
    ['malformed', 'unauthenticated', 'replayed'],
  )

  await alice.request(bob.guid, 'note', NOTHING)
  expect(messages.map(({ data }) => data.length)).toEqual([500, 0])
  expect(bob.status().counters.unauthenticated).toBeGreaterThan(0)
  expect(linkOf(bob, alice)?.endpoint).not.toBe(`127.0.0.1:${socket.address().port}`)
  expect(warnings).toEqual([])
})
