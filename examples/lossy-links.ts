// Sends one flow over lossy links in three ways, and prints what each delivered and cost.
// Run it with: npx tsx examples/lossy-links.ts

import { setTimeout as sleep } from 'node:timers/promises'
import type { Counters, SendOptions, TapestryNode } from 'libp2p-tapestry'
import { createTestnet } from 'libp2p-tapestry/testnet'

const LOSS = 0.2
const MESSAGES = 200
const INTERVAL_MS = 5
const PATIENCE_MS = 10_000
const WAYS: Record<string, SendOptions> = {
  FRLS: {},
  'multicast (copies: 3)': { copies: 3 },
  'aliasing (viaAliases: 2)': { viaAliases: 2 },
}

const { nodes, setLoss, stop } = await createTestnet(6, { aliases: 2 })
const [alice, bob] = nodes as [TapestryNode, TapestryNode]
for (const a of nodes) for (const b of nodes) setLoss(a, b, LOSS)

const total = (name: keyof Counters) =>
  nodes.reduce((sum, node) => sum + node.status().counters[name], 0)

async function measure(topic: string, options: SendOptions) {
  const [packets, copies] = [total('packetsSent'), total('copiesMade')]
  const delays: number[] = []
  // The nodes share a process, and so a clock: each message carries the time that it left.
  bob.handle(topic, ({ data }) => {
    delays.push(performance.now() - Buffer.from(data).readDoubleBE())
  })
  for (let sent = 0; sent < MESSAGES; sent++) {
    const data = Buffer.alloc(8)
    data.writeDoubleBE(performance.now())
    await alice.send(bob.guid, topic, data, options)
    await sleep(INTERVAL_MS)
  }
  const deadline = performance.now() + PATIENCE_MS
  while (delays.length < MESSAGES && performance.now() < deadline) await sleep(INTERVAL_MS)

  delays.sort((a, b) => a - b)
  const delay = (share: number) => delays[Math.ceil(share * delays.length) - 1] ?? Number.NaN
  return [
    `${delays.length}/${MESSAGES}`,
    ...[0.5, 0.9, 0.99].map((share) => delay(share).toFixed(1)),
    ((total('copiesMade') - copies) / MESSAGES).toFixed(2),
    ((total('packetsSent') - packets) / MESSAGES).toFixed(2),
  ]
}

const printRow = (name: string, cells: string[]) =>
  console.log(name.padEnd(24) + cells.map((cell) => cell.padStart(10)).join(''))

console.log(`${nodes.length} nodes on loopback. Every link drops ${100 * LOSS}% of its packets.\n`)
// Otherwise the first way alone would pay for finding out that the links are bad.
await measure('warm-up', { copies: 3 })
printRow('', ['delivered', 'p50 ms', 'p90 ms', 'p99 ms', 'copies', 'packets'])
for (const [name, options] of Object.entries(WAYS)) printRow(name, await measure(name, options))

console.log(`
Extra copies and packets are per message, over all nodes. Packets include acks and beacons.
Links send again what they lose, so redundancy can buy a shorter delay, not more deliveries.`)
await stop()
