// Stock libp2p protocols over the transport, while the direct path is cut under them.

import { expect, onTestFinished, test } from 'vitest'
import { until } from '../support/until.js'
import { openLab } from './harness/for-tests.js'
import { addNatHost } from './harness/nat.js'
import type { Host } from './harness/network.js'
import { launch } from './harness/program.js'
import type { StockFunctions } from './harness/stock-program.js'

const PROGRAM = new URL('./harness/stock-program.ts', import.meta.url)
const ROUNDS = 40

async function startPeer(host: Host, bootstrap: string[]) {
  const program = await launch<StockFunctions>(host, PROGRAM)
  onTestFinished(program.kill)
  return { ...program, ...(await program.call.start(bootstrap)) }
}

test('ping and gossipsub go on over the same connection when the direct path is cut', async () => {
  const lab = await openLab()
  const relay = await startPeer(await lab.network.addHost(), [])
  const alice = await startPeer(await addNatHost(lab.network), [relay.address])
  const bob = await startPeer(await lab.network.addHost(), [relay.address])
  await until('the links are on UDP', async () => {
    const links = (await Promise.all([alice.call.links(), bob.call.links()])).flat()
    return links.filter(({ transport }) => transport === 'udp').length === 4
  })
  await alice.call.dial(bob.id)
  // The relay speaks gossipsub too, and must not be what carries it.
  await expect.poll(alice.call.subscribers).toEqual([bob.id])
  await expect.poll(bob.call.subscribers).toEqual([alice.id])
  const connections = () =>
    Promise.all([alice.call.connections(bob.id), bob.call.connections(alice.id)])
  const before = await connections()

  const texts = Array.from({ length: ROUNDS }, (_, round) => `round ${round}`)
  for (const [round, text] of texts.entries()) {
    if (round === ROUNDS / 2) await lab.network.cut(alice.host, bob.host)
    await Promise.all([alice.call.publish(text), bob.call.publish(text), alice.call.ping(bob.id)])
  }

  for (const { call } of [alice, bob]) {
    await expect.poll(async () => (await call.heard()).sort()).toEqual(texts.toSorted())
  }
  expect(before.flat()).toEqual(Array(2).fill(expect.stringContaining('/memory/tapestry/')))
  expect(await connections()).toEqual(before)
  expect(await alice.call.trace(bob.guid)).toMatchObject([{ guid: relay.guid }, { guid: bob.guid }])
  expect(await lab.network.dropped()).toBeGreaterThan(0)
})
