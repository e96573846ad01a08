// Senders and receivers of each contender, warmed up and ready to be measured.

import type { Carrier } from './contenders/carrier.js'
import type { Member } from './contenders/tapestry.js'
import type { Processes, Remote } from './remote.js'

const WARM_UP_MS = 700
const FLOOD_MS = 1500

export interface Pair<T = Carrier> {
  readonly sender: Remote<T>
  readonly receiver: Remote<T>
}

export async function pairOf(
  processes: Processes,
  module: string,
  ...args: unknown[]
): Promise<Pair> {
  const start = () => processes.start<Carrier>(module, ...args)
  const [sender, receiver] = await Promise.all([start(), start()])
  await sender.connect(await receiver.address())
  return { sender, receiver }
}

export async function oneHop(processes: Processes): Promise<Pair<Member>> {
  const receiver = await processes.start<Member>('tapestry')
  return { sender: await senderTo(receiver, processes), receiver }
}

export async function senderTo(
  receiver: Remote<Member>,
  processes: Processes,
): Promise<Remote<Member>> {
  const address = await receiver.address()
  const sender = await processes.start<Member>('tapestry', address)
  await sender.connect(address)
  return sender
}

/** The direct path is cut, so this is the detour that a failover takes. */
export async function throughRelay(processes: Processes): Promise<Pair<Member>> {
  const relay = await (await processes.start<Member>('tapestry')).address()
  const receiver = await processes.start<Member>('tapestry', relay, true)
  const sender = await processes.start<Member>('tapestry', relay, true)
  const [from, to] = [await sender.address(), await receiver.address()]
  await Promise.all([sender.connect(to), receiver.connect(from)])
  await Promise.all([sender.cutOff(to), receiver.cutOff(from)])
  await sender.flood(64, WARM_UP_MS)
  await receiver.arrivals()
  if ((await sender.hops()) !== 2) throw new Error('the path has no relay')
  return { sender, receiver }
}

export async function rateOf({ sender, receiver }: Pair, bytes: number, durationMs = FLOOD_MS) {
  await sender.flood(bytes, WARM_UP_MS)
  await receiver.arrivals()
  const cpuMs = async () => [(await sender.usage()).cpuMs, (await receiver.usage()).cpuMs]
  const before = await cpuMs()
  const sent = await sender.flood(bytes, durationMs)
  const { count, perSecond } = await receiver.arrivals()
  const [sending, receiving] = (await cpuMs()).map((ms, end) => (1000 * (ms - before[end])) / count)
  return { perSecond, lost: sent - count, cpuMicroseconds: { sending, receiving } }
}
