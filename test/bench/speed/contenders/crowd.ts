// Any number of nodes in one process, for the cases with many peers, streams or groups.

import { once } from 'node:events'
import { createNode, type Group, type TapestryNode } from '../../../../dist/index.js'
import { repeat, Tally } from './carrier.js'

export type Crowd = Awaited<ReturnType<typeof start>>

export async function start(size: number, gateway?: string) {
  const nodes: TapestryNode[] = []
  const groups: Group[] = []
  const tally = new Tally()
  while (nodes.length < size) {
    const bootstrap = gateway ? [gateway] : nodes[0]?.addresses
    const node = await createNode({ listen: ['/ip4/127.0.0.1/tcp/0'], bootstrap })
    node.handle('flood', () => tally.add())
    node.accept('sink', (stream) => stream.on('data', ({ length }) => tally.add(length)).end())
    nodes.push(node)
  }
  const [first] = nodes
  const read = async (group: Group): Promise<void> => {
    for await (const _ of group) tally.add()
  }

  return {
    address: () => first.addresses[0],
    guids: () => nodes.map(({ guid }) => guid),
    /** Messages, or the bytes of streams. */
    arrivals: (expected?: number) => tally.take(expected),
    flood(peers: string[], bytes: number, durationMs: number) {
      const data = new Uint8Array(bytes)
      let turn = 0
      return repeat(durationMs, () => first.send(peers[turn++ % peers.length], 'flood', data))
    },
    async pour(peer: string, streams: number, totalBytes: number) {
      const chunk = new Uint8Array(64 * 1024)
      const pourOne = async (): Promise<void> => {
        const stream = (await first.connect(peer, 'sink')).resume()
        for (let left = totalBytes / streams; left > 0; left -= chunk.length) {
          if (!stream.write(chunk)) await once(stream, 'drain')
        }
        await once(stream.end(), 'finish')
      }
      await Promise.all(Array.from({ length: streams }, pourOne))
    },
    /** Every node is then in that many groups. */
    async join(count: number) {
      for (let number = groups.length / size; number < count; number++) {
        for (const node of nodes) {
          const group = await node.joinGroup(`bench ${number}`, { reliable: true })
          groups.push(group)
          void read(group)
        }
      }
    },
    async post(messages: number, bytes: number) {
      const data = new Uint8Array(bytes)
      for (let sent = 0; sent < messages; sent++) await groups[sent % groups.length].send(data)
    },
  }
}
