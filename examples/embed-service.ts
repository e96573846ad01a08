// Adds Tapestry to a libp2p node of your own, beside a protocol that it has already.
// Run it with: npx tsx examples/embed-service.ts

import { noise } from '@chainsafe/libp2p-noise'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { createLibp2p } from 'libp2p'
import { tapestry } from 'libp2p-tapestry'

const encode = (text: string) => new TextEncoder().encode(text)
const decode = (bytes: Uint8Array) => new TextDecoder().decode(bytes)

// libp2p owns the identity (Ed25519 by default), the addresses and the life cycle.
function createPeer(bootstrap: string[]) {
  return createLibp2p({
    addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    services: { overlay: tapestry({ bootstrap }) },
  })
}

const alice = await createPeer([])
const bob = await createPeer(alice.services.overlay.addresses)

// A failed join does not fail libp2p's start. The service keeps trying, and status() tells.
console.log(`joined: ${bob.services.overlay.status().joined}`)

alice.services.overlay.handle('shout', ({ data }) => encode(decode(data).toUpperCase()))
const { guid } = alice.services.overlay
const reply = await bob.services.overlay.request(guid, 'shout', encode('hello'))
console.log(`over Tapestry: ${decode(reply.data)}`)

await alice.handle('/motd/1.0.0', async (stream) => {
  stream.send(encode('welcome'))
  await stream.close()
})
for await (const chunk of await bob.dialProtocol(alice.getMultiaddrs(), '/motd/1.0.0')) {
  console.log(`over a libp2p stream: ${decode(chunk.subarray())}`)
}

await bob.stop()
await alice.stop()
