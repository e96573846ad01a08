// Uploads over a byte stream, and cuts the direct path half way through.
// Run it with: npx tsx examples/stream-through-cut.ts

import { createHash, randomBytes } from 'node:crypto'
import { text } from 'node:stream/consumers'
import type { TapestryNode } from 'libp2p-tapestry'
import { createTestnet } from 'libp2p-tapestry/testnet'

const net = await createTestnet(3)
const [alice, bob] = net.nodes as [TapestryNode, TapestryNode]
const upload = randomBytes(500_000)

// The stream is a Node Duplex. Bob reads to its end, and then answers on the half that is open.
bob.accept(
  'checksum',
  async (stream) => {
    const hash = createHash('sha256')
    for await (const chunk of stream) hash.update(chunk)
    stream.end(hash.digest('hex'))
  },
  { allow: [alice.guid] },
)

const stream = await alice.connect(bob.guid, 'checksum')
await new Promise((taken) => stream.write(upload.subarray(0, upload.length / 2), taken))
console.log(`hops before the cut: ${(await alice.trace(bob.guid)).length}`)
net.cut(alice, bob)

const answer = await text(stream.end(upload.subarray(upload.length / 2)))
console.log(`hops after it: ${(await alice.trace(bob.guid)).length}`)
console.log(`intact: ${answer === createHash('sha256').update(upload).digest('hex')}`)

await net.stop()
