// How many copies of a message the nodes receive for each delivery, in Tapestry and in gossipsub.

import { setTimeout as sleep } from 'node:timers/promises'
import { gossipsub } from '@libp2p/gossipsub'
import { identify } from '@libp2p/identify'
import { createTestnet } from '../../../src/testnet.js'
import { type Case, sum } from '../benchmark.js'
import { startStockNodes, stopAll } from './stock-nodes.js'

const NAME = 'bench'
const SENDERS = 8
const MESSAGES = 200
/** Within one packet, so that a packet is a copy. */
const MESSAGE_BYTES = 256
const INTERVAL_MS = 50
/** Several of gossipsub's heartbeats: for its mesh to form, and for late copies to come. */
const SETTLE_MS = 5000
/** About 10 peers each. A sender floods all its peers, so more would count against gossipsub. */
const GOSSIP_DIALS = 5

interface Member {
  send(data: Uint8Array): Promise<unknown>
  copies(): number
  /** The numbers of the messages that it has been given. */
  readonly delivered: Set<number>
}

export const groupCase: Case<number> = {
  name: 'group',
  trials: 1,
  async run(size) {
    const ours = await inTapestry(size)
    const theirs = await inGossipsub(size)
    return [
      { name: 'copies per delivery', column: 'Tapestry', value: ours.copies, atMost: 1.2 },
      { name: 'copies per delivery', column: 'gossipsub', value: theirs.copies },
      { name: '% delivered', column: 'Tapestry', value: ours.delivered, atLeast: 100 },
      { name: '% delivered', column: 'gossipsub', value: theirs.delivered },
    ]
  },
}

const numberOf = (data: Uint8Array): number => Buffer.from(data).readUInt32BE()

async function inTapestry(size: number) {
  const { nodes, stop } = await createTestnet(size)
  try {
    const members: Member[] = []
    for (const node of nodes) {
      const group = await node.joinGroup(NAME)
      const delivered = new Set<number>()
      const read = async (): Promise<void> => {
        for await (const { data } of group) delivered.add(numberOf(data))
      }
      void read()
      const copies = () => node.status().counters.groupPacketsReceived
      members.push({ delivered, copies, send: (data) => group.send(data) })
    }
    return await measure(members)
  } finally {
    await stop()
  }
}

async function inGossipsub(size: number) {
  // By default it would punish so many peers at one address.
  const pubsub = gossipsub({ scoreParams: { IPColocationFactorWeight: 0 } })
  const nodes = await startStockNodes(size, GOSSIP_DIALS, { identify: identify(), pubsub })
  try {
    const members = nodes.map(({ services: { pubsub } }): Member => {
      const delivered = new Set<number>()
      pubsub.addEventListener('message', ({ detail }) => delivered.add(numberOf(detail.data)))
      pubsub.subscribe(NAME)
      return { delivered, copies: countCopies(pubsub), send: (data) => pubsub.publish(NAME, data) }
    })
    return await measure(members)
  } finally {
    await stopAll(nodes)
  }
}

/** gossipsub has no event for a duplicate, so this counts whole messages as its RPCs come in. */
function countCopies(pubsub: object): () => number {
  const inner = pubsub as { handleReceivedRpc(from: unknown, rpc: { messages: [] }): unknown }
  const handle = inner.handleReceivedRpc.bind(inner)
  let copies = 0
  inner.handleReceivedRpc = (from, rpc) => {
    copies += rpc.messages.length
    return handle(from, rpc)
  }
  return () => copies
}

async function measure(members: Member[]) {
  await sleep(SETTLE_MS)
  for (let number = 0; number < MESSAGES; number++) {
    const data = Buffer.alloc(MESSAGE_BYTES)
    data.writeUInt32BE(number)
    await members[Math.floor(((number % SENDERS) * members.length) / SENDERS)].send(data)
    await sleep(INTERVAL_MS)
  }
  await sleep(SETTLE_MS)
  const deliveries = sum(members.map(({ delivered }) => delivered.size))
  return {
    copies: sum(members.map(({ copies }) => copies())) / deliveries,
    delivered: (100 * deliveries) / (MESSAGES * (members.length - 1)),
  }
}
