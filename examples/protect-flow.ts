// Protects a steady flow, cuts the path that it uses, and shows what the application is told.
// Run it with: npx tsx examples/protect-flow.ts

import { setTimeout as sleep } from 'node:timers/promises'
import type { ProtectionStatus, TapestryNode } from 'libp2p-tapestry'
import { createTestnet } from 'libp2p-tapestry/testnet'

const NAMES = ['alice', 'bob', 'carol', 'dave']
const net = await createTestnet(NAMES.length)
const [alice, bob] = net.nodes as [TapestryNode, TapestryNode]
const names = new Map(net.nodes.map(({ guid }, place) => [guid, NAMES[place]]))

function describe({ state, reason, path }: ProtectionStatus): string {
  const hops = path ? ['alice', ...path.map((guid) => names.get(guid))].join(' -> ') : 'no path'
  return `${state}${reason ? ` (${reason})` : ''}, ${hops}`
}

// From here on, all traffic between the two is guarded, both ways. Bob has nothing to call.
const protection = await alice.protect(bob.guid, { maxInterruption: 500 })
console.log(`protected: ${describe(protection.status())}`)
protection.addEventListener('change', ({ detail }) => console.log(`now: ${describe(detail)}`))
protection.addEventListener('interruption', ({ detail: { duration, direction } }) =>
  console.log(`interrupted for ${duration.toFixed(0)} ms (${direction})`),
)

let [sent, arrived] = [0, 0]
bob.handle('tick', () => void arrived++)
async function tickUntil(isDone: () => boolean): Promise<void> {
  while (!isDone()) {
    await alice.send(bob.guid, 'tick', new Uint8Array(64))
    sent++
    await sleep(10)
  }
}

await tickUntil(() => arrived >= 20)
const firstHop = protection.path?.[0] ?? bob.guid
console.log(`cutting alice off from ${names.get(firstHop)}`)
net.cut(alice, { guid: firstHop })
await tickUntil(() => protection.state === 'single' && protection.path?.[0] !== firstHop)

await protection.close()
// A stop flushes what is still under way.
await alice.stop()
await net.stop()
console.log(`sent ${sent}, arrived ${arrived}`)
