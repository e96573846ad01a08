// A chat room on a reliable group: each member gets the others' lines once and in order.
// Run it with: npx tsx examples/chat.ts
// Across hosts: ... [--room NAME] [--listen ADDR] [--bootstrap ADDR], with at least one of them

import { createInterface } from 'node:readline'
import { parseArgs } from 'node:util'
import { createNode, type GroupMessage } from 'libp2p-tapestry'
import { createTestnet } from 'libp2p-tapestry/testnet'

const encode = (text: string) => new TextEncoder().encode(text)

/** Anyone may join a group, so its text must not drive a terminal or pass for another's line. */
function lineOf({ from, data }: GroupMessage, name = from.slice(0, 8)): string {
  const escaped = (unsafe: string) => `\\u${unsafe.charCodeAt(0).toString(16).padStart(4, '0')}`
  const text = new TextDecoder().decode(data)
  return `<${name}> ${text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escaped)}`
}

async function inOneProcess(): Promise<void> {
  const script = { alice: 'hello', bob: 'hello, alice', carol: 'a bell \x07 does not ring' }
  const lines = Object.entries(script)
  const { nodes, stop } = await createTestnet(lines.length)
  const members = []
  for (const [place, node] of nodes.entries()) {
    const [name, text] = lines[place] as [string, string]
    members.push({ name, text, group: await node.joinGroup('lobby', { reliable: true }) })
  }

  for (const speaker of members) {
    await speaker.group.send(encode(speaker.text))
    for (const { name, group } of members.filter((member) => member !== speaker)) {
      // Leaving the loop does not leave the group.
      for await (const message of group) {
        console.log(`${name} sees ${lineOf(message, speaker.name)}`)
        break
      }
    }
  }
  await stop()
}

async function acrossHosts(): Promise<void> {
  const { values } = parseArgs({
    options: {
      listen: { type: 'string', multiple: true },
      bootstrap: { type: 'string', multiple: true },
      room: { type: 'string', default: 'lobby' },
    },
  })
  const { room, ...addresses } = values
  const node = await createNode(addresses)
  const group = await node.joinGroup(room, { reliable: true })
  console.error(`You are <${node.guid.slice(0, 8)}> in ${room} until Ctrl-D. Others join with:`)
  for (const address of node.addresses) console.error(`  --bootstrap ${address}`)
  group.addEventListener('gap', ({ detail: { from, missed } }) =>
    console.error(`${missed} lines of <${from.slice(0, 8)}> are lost`),
  )

  const print = async (): Promise<void> => {
    for await (const message of group) console.log(lineOf(message))
  }
  const speak = async (): Promise<void> => {
    for await (const line of createInterface({ input: process.stdin })) {
      await group.send(encode(line)).catch(({ message }) => console.error(`not sent: ${message}`))
    }
    // This flushes the last lines, and ends the other loop.
    await node.stop()
  }
  await Promise.all([print(), speak()])
}

await (process.argv.length > 2 ? acrossHosts() : inOneProcess()).catch((error: Error) => {
  console.error(error.message)
  process.exit(1)
})
