// Reaches a node by its GUID alone, and then whichever node is the root of a key.
// Run it with: npx tsx examples/route-by-guid.ts

import { createNode, guidOf } from 'libp2p-tapestry'

const encode = (text: string) => new TextEncoder().encode(text)
const decode = (bytes: Uint8Array) => new TextDecoder().decode(bytes)

// Any member will do as a bootstrap. Carol is never told Alice's address.
const listen = ['/ip4/127.0.0.1/tcp/0']
const alice = await createNode({ listen })
const bob = await createNode({ listen, bootstrap: alice.addresses })
const carol = await createNode({ listen, bootstrap: bob.addresses })

const nodes = Object.entries({ alice, bob, carol })
const names = new Map(nodes.map(([name, { guid }]) => [guid, name]))
for (const [name, node] of nodes) {
  console.log(`${name} is ${node.guid}`)
  node.handle('greet', ({ from }) => encode(`hello ${names.get(from)}, this is ${name}`))
}

const reply = await carol.request(alice.guid, 'greet', encode('hello'))
console.log(`by GUID: ${decode(reply.data)}`)
for (const { guid, via, rtt } of await carol.trace(alice.guid)) {
  console.log(`  hop to ${names.get(guid)} (${via}, ${rtt.toFixed(1)} ms)`)
}

// A key needs no node of that GUID. From everywhere, it leads to the same root.
const key = guidOf('the lobby')
for (const [, node] of nodes) {
  const { data } = await node.request({ key }, 'greet', encode('hello'))
  console.log(`by key: ${decode(data)}`)
}

await Promise.all(nodes.map(([, node]) => node.stop()))
