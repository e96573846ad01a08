// Node hands the workers of a cluster one shared socket, unless they ask for their own.

import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { scratchFolder } from '../../support/scratch-folder.js'

/** Each worker joins through the one before it, and reports once all its links are on UDP. */
const PROGRAM = `
  import cluster from 'node:cluster'
  import { once } from 'node:events'
  import { setTimeout as sleep } from 'node:timers/promises'

  if (cluster.isPrimary) {
    const workers = [1, 2, 3].map(() => cluster.fork())
    cluster.on('exit', () => process.exit(1))
    await Promise.all(workers.map((worker) => once(worker, 'message')))
    const ask = async (worker, message) => {
      worker.send(message)
      return (await once(worker, 'message'))[0]
    }
    const addresses = []
    for (const worker of workers) addresses.push(await ask(worker, addresses.slice(-1)))
    const endpoints = await Promise.all(workers.map((worker) => ask(worker, 'report')))
    console.log(JSON.stringify({ addresses, endpoints: endpoints.flat() }))
    process.exit(0)
  }

  const { createNode } = await import(process.env.LIBRARY)
  process.send('ready')
  const [bootstrap] = await once(process, 'message')
  const node = await createNode({ listen: ['/ip4/127.0.0.1/tcp/0'], bootstrap })
  process.send(node.addresses[0])
  await once(process, 'message')
  const onUdp = () => node.status().links.filter(({ transport }) => transport === 'udp')
  while (onUdp().length < 2) await sleep(20)
  process.send(onUdp().map(({ endpoint }) => endpoint))
`

test('three workers of a cluster each have their own ports, for TCP and for UDP', async () => {
  const path = join(scratchFolder(), 'cluster.mjs')
  writeFileSync(path, PROGRAM)
  const env = { ...process.env, LIBRARY: new URL('../../../dist/index.js', import.meta.url).href }
  const { stdout } = await promisify(execFile)(process.execPath, [path], { env, timeout: 40_000 })

  const { addresses, endpoints }: Record<string, string[]> = JSON.parse(stdout)
  expect(new Set(addresses.map((address) => address.split('/')[4])).size).toBe(3)
  expect(new Set(endpoints).size).toBe(3)
})
