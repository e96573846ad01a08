// What a provider lookup costs in Tapestry and in kad-dht, through the same calls of libp2p.

import { randomBytes } from 'node:crypto'
import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { identify } from '@libp2p/identify'
import type { Libp2p } from '@libp2p/interface'
import { kadDHT, passthroughMapper } from '@libp2p/kad-dht'
import { ping } from '@libp2p/ping'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { createTestnet } from '../../../src/testnet.js'
import { type Case, type Figure, mean, quantile, sum } from '../benchmark.js'
import { startStockNodes, stopAll } from './stock-nodes.js'
import { bytesSoFar } from './traffic.js'

/** Of each extent. More would run into the renewal of Tapestry's leases, after a minute. */
const LOOKUPS = 32
const WARM_UP_LOOKUPS = 16
/** For a lookup's last acks and answers, and then as long again to sample idle traffic. */
const PAUSE_MS = 100
const WARM_UP_MS = 5000

interface Lookup {
  cid: CID
  holder: Libp2p
  asker: Libp2p
}

interface Traffic {
  bytes: number
  ms: number
}

type Extent = 'first' | 'all'

export const lookupCase: Case<number> = {
  name: 'lookup',
  trials: 1,
  async run(size) {
    // One after the other, so that neither pays for the other's work.
    const ours = await measure((await createTestnet(size)).nodes.map(({ libp2p }) => libp2p))
    const theirs = await measure(await startKadNodes(size))
    const compared = (name: string, key: keyof typeof ours, atMost?: number): Figure[] => [
      { name, column: 'Tapestry', value: ours[key] },
      { name, column: 'kad-dht', value: theirs[key] },
      ...(atMost ? [{ name, column: 'Ratio', value: ours[key] / theirs[key], atMost }] : []),
    ]
    return [
      ...compared('bytes, run to its end', 'bytesToEnd', 0.1),
      ...compared('bytes, stopped at first result', 'bytesToFirst', 0.1),
      ...compared('ms to first result, median', 'medianMs', 0.333),
      // It keeps each record on 20 nodes, so most askers have it. Tapestry always asks the holder.
      { name: "% answered from the asker's store", column: 'kad-dht', value: theirs.local },
      { name: 'ms to first result of the rest, median', column: 'kad-dht', value: theirs.remoteMs },
      ...compared('ms to first result, p90', 'p90Ms'),
      ...compared('ms to its end, median', 'endMs'),
      ...compared('idle bytes/s, all nodes', 'idle'),
      { name: '% found', column: 'Tapestry', value: ours.found, atLeast: 100 },
      { name: '% found', column: 'kad-dht', value: theirs.found },
    ]
  },
}

/** All are connected beforehand, so that no lookup of kad-dht's pays for a handshake. */
function startKadNodes(size: number): Promise<Libp2p[]> {
  // By default it would ignore private addresses.
  const dht = kadDHT({ clientMode: false, peerInfoMapper: passthroughMapper })
  return startStockNodes(size, size, { identify: identify(), ping: ping(), dht })
}

async function measure(nodes: Libp2p[]) {
  try {
    await sleep(WARM_UP_MS)
    const warming = await plan(nodes, WARM_UP_LOOKUPS)
    const [short, long] = [await plan(nodes, LOOKUPS), await plan(nodes, LOOKUPS)]
    for (const lookup of warming) await look(lookup, 'all')
    await sleep(WARM_UP_MS)
    const first = await series(short, 'first')
    const all = await series(long, 'all')
    const results = [...first.results, ...all.results]
    const times = results.map(({ firstMs }) => firstMs)
    const remote = results.filter(({ isLocal }) => !isLocal).map(({ firstMs }) => firstMs)
    const ends = all.results.map(({ endMs }) => endMs)
    return {
      bytesToFirst: first.bytes,
      bytesToEnd: all.bytes,
      medianMs: quantile(times, 0.5),
      remoteMs: quantile(remote, 0.5),
      p90Ms: quantile(times, 0.9),
      endMs: quantile(ends, 0.5),
      local: 100 * mean(results.map(({ isLocal }) => +isLocal)),
      found: 100 * mean(results.map(({ firstMs }) => +Number.isFinite(firstMs))),
      idle: 1000 * all.idlePerMs,
    }
  } finally {
    await stopAll(nodes)
  }
}

/** Each object is new, has one holder, and is looked up once, by another node. */
async function plan(nodes: Libp2p[], count: number): Promise<Lookup[]> {
  const lookups: Lookup[] = []
  for (let index = 0; index < count; index++) {
    const cid = CID.createV1(0x55, await sha256.digest(randomBytes(32)))
    const holder = nodes[index % nodes.length]
    const asker = nodes[(index + 1 + Math.floor(Math.random() * (nodes.length - 1))) % nodes.length]
    await holder.contentRouting.provide(cid)
    lookups.push({ cid, holder, asker })
  }
  return lookups
}

/** Lookups and idle spells alternate, so that a drift in upkeep falls on both alike. */
async function series(lookups: Lookup[], extent: Extent) {
  const results: Awaited<ReturnType<typeof look>>[] = []
  const busy: Traffic[] = []
  const idle: Traffic[] = []
  for (const lookup of lookups) {
    const lookAndPause = async (): Promise<void> => {
      results.push(await look(lookup, extent))
      await sleep(PAUSE_MS)
    }
    busy.push(await traffic(lookAndPause))
    idle.push(await traffic(() => sleep(PAUSE_MS)))
  }
  const idlePerMs = sum(idle.map(({ bytes }) => bytes)) / sum(idle.map(({ ms }) => ms))
  const bytes = mean(busy.map(({ bytes, ms }) => bytes - idlePerMs * ms))
  // A figure that noise has swamped must not pass for one that meets its limit.
  return { results, idlePerMs, bytes: bytes > 0 ? bytes : Number.NaN }
}

async function traffic(action: () => Promise<unknown>): Promise<Traffic> {
  const [bytes, start] = [bytesSoFar(), performance.now()]
  await action()
  return { bytes: bytesSoFar() - bytes, ms: performance.now() - start }
}

async function look({ cid, holder, asker }: Lookup, extent: Extent) {
  const controller = new AbortController()
  const { signal } = controller
  setMaxListeners(0, signal)
  // A query of kad-dht's opens a stream, which takes more than one turn of the event loop.
  let hasTurned = false
  setImmediate(() => {
    hasTurned = true
  })
  const result = { firstMs: Infinity, isLocal: false }
  const start = performance.now()
  for await (const { id } of asker.contentRouting.findProviders(cid, { signal })) {
    if (!id.equals(holder.peerId)) continue
    result.firstMs = performance.now() - start
    result.isLocal = !hasTurned
    if (extent === 'first') break
  }
  const endMs = performance.now() - start
  controller.abort()
  return { ...result, endMs }
}
