// How near a search finds an object, whether it finds it as the overlay changes, and at what cost.

import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { minutes, seconds } from '../../../sim/engine/scheduler.js'
import type { SimNode } from '../../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../../sim/engine/simulation.js'
import { randomGuid } from '../../../sim/trials/traffic.js'
import { SodiumCrypto } from '../../../src/hosts/node/sodium-crypto.js'
import { type Case, quantile, sum } from '../benchmark.js'
import { DRAIN_MS, percent, type Setting } from './setting.js'

const SEARCHES = 5000

interface Published {
  readonly object: string
  readonly holders: readonly SimNode[]
}

function publish(net: Simulation, count: number, replicas: number): Published[] {
  const all = Array.from({ length: count }, () => ({
    object: randomGuid(net),
    holders: net.random.sample(net.members, replicas),
  }))
  const calls = all.flatMap(({ object, holders }) => holders.map((node) => node.publish(object)))
  for (const call of calls) net.finish(call)
  return all
}

const pointersIn = (net: Simulation) =>
  sum(net.nodes.map(({ overlay }) => overlay.sizes().pointers))

/** Stretch is a path's latency over that of the direct path to the nearest replica. */
const locality: Case<Setting> = {
  name: 'object-stretch',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: 490, settleMs: seconds(15) })
    const published = publish(net, 500, 3)
    const pointers = pointersIn(net) / published.length
    const samples = Array.from({ length: SEARCHES }, () => {
      const { object, holders } = net.random.pick(published)
      const node = net.random.pick(net.nodes.filter((each) => !holders.includes(each)))
      const delays = holders.map(({ machine }) => net.network.delayMs(node.machine, machine))
      return { node, nearestMs: Math.min(...delays), search: node.trace({ object }) }
    })
    net.run(DRAIN_MS)

    const byGuid = new Map(net.nodes.map((node) => [node.guid, node]))
    const lengthMs = (from: SimNode, hops: Array<{ guid: string }>): number => {
      const path = [from, ...hops.map(({ guid }) => byGuid.get(guid))].map((node) => node.machine)
      return sum(path.slice(1).map((machine, place) => net.network.delayMs(path[place], machine)))
    }
    const found = samples.flatMap(({ node, nearestMs, search: { result } }) =>
      Array.isArray(result)
        ? { node, nearestMs, hops: result, message: node.trace(result.at(-1).guid) }
        : [],
    )
    const searches = found.map(({ node, hops, nearestMs }) => lengthMs(node, hops) / nearestMs)
    const messages = found.map(
      ({ node, message, nearestMs }) => lengthMs(node, net.finish(message)) / nearestMs,
    )
    return [
      { name: 'found, %', value: percent(found.length, SEARCHES), atLeast: 100 },
      { name: 'stretch of the search, median', value: quantile(searches, 0.5), atMost: 1.5 },
      { name: 'stretch of the search, p90', value: quantile(searches, 0.9), atMost: 4 },
      { name: 'of a message that follows, median', value: quantile(messages, 0.5), atMost: 1.5 },
      { name: 'of a message that follows, p90', value: quantile(messages, 0.9), atMost: 4 },
      { name: 'pointers per object, all 3 replicas', value: pointers },
    ]
  },
}

/** Each object has one holder. The searches start at one moment, from members at random. */
function foundNow(net: Simulation, published: readonly Published[]): number {
  const live = published.filter(({ holders }) => holders[0].isRunning)
  const { members } = net
  const searches = Array.from({ length: SEARCHES }, (_, index) => {
    const { object, holders } = live[index % live.length]
    return { due: holders[0].guid, search: net.random.pick(members).locate(object, 1) }
  })
  net.run(DRAIN_MS)
  return percent(searches.filter(({ due, search }) => search.result?.[0] === due).length, SEARCHES)
}

const change: Case<Setting> = {
  name: 'object-churn',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: 245 })
    const published = publish(net, 3000, 1)
    net.grow(245)
    const doubled = foundNow(net, published)
    const leaving = net.random.sample(net.members, 163).map((node) => node.stop())
    for (const call of leaving) net.finish(call)
    const shrunk = foundNow(net, published)
    for (const node of net.random.sample(net.members, Math.round(0.3 * net.members.length)))
      node.crash()
    net.run(seconds(10))
    return [
      { name: 'found once 245 nodes are 490, %', value: doubled, atLeast: 100 },
      { name: 'found once a third has left, %', value: shrunk, atLeast: 100 },
      { name: 'found 10 s after 30% crash, %', value: foundNow(net, published), atLeast: 99.9 },
    ]
  },
}

function heapBytes(): number {
  setFlagsFromString('--expose-gc')
  runInNewContext('gc')()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

/** Summed over all 16 nodes, with the real cryptography. Refresh traffic is net of idle traffic. */
function costOf(setting: Setting, count: number) {
  const net = simulate({ ...setting, nodes: 16, crypto: (seed) => new SodiumCrypto(seed) })
  const objects = Array.from({ length: count }, () => randomGuid(net))
  const bytesPerSecond = (): number => {
    const sent = () => sum(net.nodes.map(({ machine }) => machine.bytesSent))
    net.run(minutes(1))
    const before = sent()
    net.run(minutes(20))
    return (sent() - before) / (20 * 60)
  }
  const idle = bytesPerSecond()
  const [heap, cpu] = [heapBytes(), process.cpuUsage()]
  for (const call of objects.map((object) => net.nodes[0].publish(object))) net.finish(call)
  const { user, system } = process.cpuUsage(cpu)
  const refresh = bytesPerSecond() - idle
  const megabytes = (heapBytes() - heap) / 1e6
  return {
    'CPU time, s': (user + system) / 1e6,
    'memory, MB': megabytes,
    'refresh, B/s': refresh,
    net,
  }
}

const scale: Case<Setting> = {
  name: 'object-scale',
  trials: 1,
  run(setting) {
    // The first run only warms the compiler up, which would otherwise flatter the ratio.
    const [, few, many] = [10_000, 10_000, 100_000].map((count) => costOf(setting, count))
    return ['CPU time, s', 'memory, MB', 'refresh, B/s'].flatMap((name) => [
      { name, column: '100,000 objects', value: many[name] },
      { name, column: 'Over that of 10,000', value: many[name] / few[name], atMost: 12 },
    ])
  },
}

export const objectCases = [locality, change, scale]
