// Group delivery beside gossipsub, and what a unit of work costs at ten times the usual size.

import { type Case, type Figure, sum } from '../benchmark.js'
import type { Crowd } from './contenders/crowd.js'
import type { Processes, Remote } from './remote.js'

const MEMBERS = 7
const POSTS = 3000
const POST_BYTES = 256
const FLOOD_MS = 1500
const POURED_BYTES = 100 * 1024 * 1024

type Sides = readonly [sender: Remote<Crowd>, receivers: Remote<Crowd>]

async function sidesOf(processes: Processes, receivers: number, module = 'crowd'): Promise<Sides> {
  const crowd = await processes.start<Crowd>(module, receivers)
  return [await processes.start<Crowd>(module, 1, await crowd.address()), crowd]
}

export async function deliveriesOf(processes: Processes, module = 'crowd') {
  const [sender, members] = await sidesOf(processes, MEMBERS, module)
  await members.join(1)
  await sender.join(1)
  await sender.post(POSTS / 3, POST_BYTES)
  await members.arrivals((POSTS / 3) * MEMBERS)
  await sender.post(POSTS, POST_BYTES)
  const { count, perSecond } = await members.arrivals(POSTS * MEMBERS)
  return { perSecond, percent: (100 * count) / (POSTS * MEMBERS) }
}

const group: Case<Processes> = {
  name: 'group',
  trials: 3,
  async run(processes) {
    const ours = await deliveriesOf(processes)
    const theirs = await deliveriesOf(processes, 'gossipsub')
    return [
      { name: 'Tapestry, deliveries/s', value: ours.perSecond },
      { name: 'Tapestry, % delivered', value: ours.percent, atLeast: 100 },
      { name: 'gossipsub, deliveries/s', value: theirs.perSecond },
      { name: 'gossipsub, % delivered', value: theirs.percent },
      { name: 'ratio', value: ours.perSecond / theirs.perSecond, atLeast: 2 },
    ]
  },
}

/** CPU time for each arrival, in the given processes. The first run warms them up. */
async function costOf(
  counted: readonly Remote<Crowd>[],
  receivers: Remote<Crowd>,
  work: () => Promise<unknown>,
) {
  const cpuMs = async () =>
    sum(await Promise.all(counted.map(async (each) => (await each.usage()).cpuMs)))
  await work()
  await receivers.arrivals()
  const before = await cpuMs()
  await work()
  const { count } = await receivers.arrivals()
  return ((await cpuMs()) - before) / count
}

async function tenfold(name: string, cost: (factor: number) => Promise<number>): Promise<Figure> {
  const usual = await cost(1)
  return { name, value: (await cost(10)) / usual, atMost: 1.5 }
}

const scale: Case<Processes> = {
  name: 'tenfold',
  trials: 3,
  async run(processes) {
    const pair = await sidesOf(processes, 1)
    const [sender, receiver] = pair
    const [peer] = await receiver.guids()
    const figures = [
      await tenfold('a byte, in messages of 10 kB over 1 kB', async (factor) => {
        const flood = () => sender.flood([peer], 1000 * factor, FLOOD_MS)
        return (await costOf(pair, receiver, flood)) / factor
      }),
      await tenfold('a byte, on 100 streams over 10', (factor) =>
        costOf(pair, receiver, () => sender.pour(peer, 10 * factor, POURED_BYTES)),
      ),
      await tenfold('a message, in 30 groups over 3', async (factor) => {
        for (const side of pair) await side.join(3 * factor)
        return costOf(pair, receiver, () => sender.post(2 * POSTS, POST_BYTES))
      }),
    ]
    await processes.close()
    const peers = await tenfold('a message at its sender, to 50 peers over 5', async (factor) => {
      const [hub, crowd] = await sidesOf(processes, 5 * factor)
      const guids = await crowd.guids()
      return costOf([hub], crowd, () => hub.flood(guids, 1000, 2 * FLOOD_MS))
    })
    return [...figures, peers]
  },
}

export const scaleCases = [group, scale]
