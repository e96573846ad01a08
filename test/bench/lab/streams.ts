// Byte streams between real processes: memory over a long transfer, and fairness beside TCP.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Lab } from '../../lab/harness/lab.js'
import { launch, type Program } from '../../lab/harness/program.js'
import { until } from '../../support/until.js'
import { type Case, type Figure, sum } from '../benchmark.js'
import type { StreamFunctions } from './stream-program.js'

const PROGRAM = new URL('./stream-program.ts', import.meta.url)
const GB = 1e9
const BOTTLENECK = { megabits: 10, queueMs: 50 }
const WARM_UP_MS = 5000
const SHARING_MS = 30_000

type End = Program<StreamFunctions>
type Trial = (sender: End, receiver: End, guid: string) => Promise<Figure[]>

async function betweenTwo(lab: Lab, trial: Trial): Promise<Figure[]> {
  const receiver = await launch<StreamFunctions>(await lab.network.addHost(), PROGRAM)
  const sender = await launch<StreamFunctions>(await lab.network.addHost(), PROGRAM)
  try {
    const { guid, address } = await receiver.call.start([])
    await sender.call.start([address])
    await until('the link is on UDP', sender.call.isOnUdp)
    return await trial(sender, receiver, guid)
  } finally {
    sender.kill()
    receiver.kill()
  }
}

async function gigabyte(sender: End, receiver: End, guid: string): Promise<Figure[]> {
  const cpuSeconds = async () =>
    sum([await sender.call.cpuSeconds(), await receiver.call.cpuSeconds()])
  const [cpuBefore, start] = [await cpuSeconds(), performance.now()]
  const isIntact = await sender.call.stream(guid, GB)
  const figures: Figure[] = [
    { name: 'intact', value: Number(isIntact), atLeast: 1 },
    { name: 'MB/s', value: GB / 1000 / (performance.now() - start) },
    { name: 'CPU s, both ends', value: (await cpuSeconds()) - cpuBefore },
  ]
  for (const [name, { call }] of Object.entries({ sender, receiver })) {
    const samples = await call.samples()
    const peakBy = (limit: number) =>
      Math.max(...samples.filter(({ bytes }) => bytes <= limit).map(({ rss }) => rss))
    figures.push(
      { name: `${name}: peak MB`, value: peakBy(GB) / 1e6 },
      {
        name: `${name}: over the first quarter's`,
        value: peakBy(GB) / peakBy(GB / 4),
        atMost: 1.25,
      },
    )
  }
  return figures
}

function besideTcp(algorithm: 'reno' | 'cubic'): Case<Lab> {
  const run = (lab: Lab) =>
    betweenTwo(lab, async (sender, receiver, guid) => {
      const { host } = receiver
      await lab.network.narrowDownlink(host, BOTTLENECK)
      const [route] = (await sender.host.namespace.run(['ip', 'route', 'show', 'default'])).split(
        '\n',
      )
      await sender.host.namespace.ip(`route change ${route} congctl ${algorithm}`)
      // Neither ends before its process does, and a failure shows as a share of nothing.
      sender.call.tcp(host.ip, GB).catch(() => {})
      sender.call.stream(guid, GB).catch(() => {})
      await sleep(WARM_UP_MS)
      const before = await receiver.call.received()
      await sleep(SHARING_MS)
      const after = await receiver.call.received()
      const [stream, tcp] = (['stream', 'tcp'] as const).map(
        (kind) => (8 * (after[kind] - before[kind])) / (after.atMs - before.atMs) / 1000,
      )
      return [
        { name: 'stream, Mbit/s', value: stream },
        { name: 'TCP, Mbit/s', value: tcp },
        {
          name: 'the larger over the smaller',
          value: Math.max(stream / tcp, tcp / stream),
          atMost: 2,
        },
      ]
    })
  return { name: `stream-beside-${algorithm}`, trials: 1, run }
}

export const gigabyteCase: Case<Lab> = {
  name: 'stream-gigabyte',
  trials: 1,
  run: (lab) => betweenTwo(lab, gigabyte),
}

export const streamCases = [gigabyteCase, besideTcp('reno'), besideTcp('cubic')]
