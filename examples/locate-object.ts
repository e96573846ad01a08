// Publishes an object on some nodes, and finds it and fetches it from another.
// Run it with: npx tsx examples/locate-object.ts
// Across hosts: ... --publish NAME [--listen ADDR] [--bootstrap ADDR]
//               ... --find NAME --bootstrap ADDR

import { once } from 'node:events'
import { parseArgs } from 'node:util'
import { createNode, guidOf, type TapestryNode } from 'libp2p-tapestry'
import { createTestnet } from 'libp2p-tapestry/testnet'

/** Another node's text, in a reply or in an error, must not drive this terminal. */
const printable = (text: string) => text.replace(/\p{C}/gu, '?')

async function hold(node: TapestryNode, name: string): Promise<void> {
  // The overlay only leads to a holder. What it then serves is up to the application.
  node.handle('fetch', () => new TextEncoder().encode(`the content of ${name}`))
  await node.publish(guidOf(name))
}

async function find(node: TapestryNode, name: string): Promise<boolean> {
  const object = guidOf(name)
  for await (const { guid } of node.locate(object)) console.log(`held by ${guid}`)
  try {
    const { from, data } = await node.request({ object }, 'fetch', new Uint8Array())
    console.log(`fetched from ${from}: ${printable(new TextDecoder().decode(data))}`)
    return true
  } catch (error) {
    if ((error as Error).name !== 'NoSuchObjectError') throw error
    console.log(`nobody holds ${name}`)
    return false
  }
}

async function inOneProcess(): Promise<void> {
  const { nodes, stop } = await createTestnet(5)
  const [alice, bob, carol] = nodes as [TapestryNode, TapestryNode, TapestryNode]
  await Promise.all([hold(alice, 'the map'), hold(bob, 'the map')])
  await find(carol, 'the map')

  console.log('one holder stops')
  await alice.stop()
  await find(carol, 'the map')

  console.log('the other unpublishes')
  await bob.unpublish(guidOf('the map'))
  await find(carol, 'the map')
  await stop()
}

async function acrossHosts(): Promise<void> {
  const { values } = parseArgs({
    options: {
      listen: { type: 'string', multiple: true },
      bootstrap: { type: 'string', multiple: true },
      publish: { type: 'string' },
      find: { type: 'string' },
    },
  })
  const { publish, find: wanted, ...addresses } = values
  if (!publish === !wanted) throw new Error('give either --publish NAME or --find NAME')
  const node = await createNode(addresses)
  try {
    if (wanted && !(await find(node, wanted))) process.exitCode = 1
    if (publish) {
      await hold(node, publish)
      console.log(`${node.guid} holds ${publish} until Ctrl-C. Others join with:`)
      for (const address of node.addresses) console.log(`  --bootstrap ${address}`)
      await once(process, 'SIGINT')
    }
  } finally {
    await node.stop()
  }
}

await (process.argv.length > 2 ? acrossHosts() : inOneProcess()).catch((error: Error) => {
  console.error(printable(error.message))
  process.exit(1)
})
