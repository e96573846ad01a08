// Messages and requests between processes on loopback. A trial is one round of every contender.

import { type Case, type Figure, quantile, sum } from '../benchmark.js'
import { oneHop, type Pair, pairOf, rateOf, senderTo, throughRelay } from './pairs.js'
import type { Processes } from './remote.js'

const TRIALS = 5
const MIB = 1024 * 1024

function ownFigures({
  perSecond,
  lost,
  cpuMicroseconds,
}: Awaited<ReturnType<typeof rateOf>>): Figure[] {
  return [
    { name: 'Tapestry, messages/s', value: perSecond },
    { name: 'Tapestry, lost', value: lost, atMost: 0 },
    { name: "sender's CPU, µs a message", value: cpuMicroseconds.sending },
    { name: "receiver's CPU, µs a message", value: cpuMicroseconds.receiving },
  ]
}

const small: Case<Processes> = {
  name: 'small',
  trials: TRIALS,
  async run(processes) {
    const ours = await rateOf(await oneHop(processes), 64)
    const stream = await rateOf(await pairOf(processes, 'libp2p-stream', 64), 64)
    const batched = await rateOf(await pairOf(processes, 'libp2p-stream', 64, 64), 64)
    return [
      ...ownFigures(ours),
      { name: 'libp2p stream, messages/s', value: stream.perSecond },
      { name: 'the same, 64 a send', value: batched.perSecond },
      { name: 'ratio to the stream', value: ours.perSecond / stream.perSecond, atLeast: 10 },
    ]
  },
}

const large: Case<Processes> = {
  name: 'large',
  trials: TRIALS,
  async run(processes) {
    const ours = await rateOf(await oneHop(processes), 1000)
    const stream = await rateOf(await pairOf(processes, 'libp2p-stream', 1000), 1000)
    const udp = await rateOf(await pairOf(processes, 'udp'), 1000)
    return [
      ...ownFigures(ours),
      { name: 'libp2p stream, messages/s', value: stream.perSecond },
      { name: 'node:dgram, messages/s', value: udp.perSecond },
      { name: 'ratio to the stream', value: ours.perSecond / stream.perSecond, atLeast: 3 },
      { name: 'ratio to UDP', value: ours.perSecond / udp.perSecond, atLeast: 0.4 },
    ]
  },
}

export async function roundTripOf({ sender }: Pair) {
  await sender.roundTrips(64, 10_000)
  const times = await sender.roundTrips(64, 10_000)
  return { median: quantile(times, 0.5), p99: quantile(times, 0.99) }
}

const roundTrip: Case<Processes> = {
  name: 'round-trip',
  trials: TRIALS,
  async run(processes) {
    const ours = await roundTripOf(await oneHop(processes))
    const stream = await roundTripOf(await pairOf(processes, 'libp2p-stream', 64))
    return [
      { name: 'Tapestry, median µs', value: ours.median },
      { name: 'Tapestry, p99 µs', value: ours.p99 },
      { name: 'libp2p stream, median µs', value: stream.median },
      { name: 'libp2p stream, p99 µs', value: stream.p99 },
      { name: 'ratio of medians', value: ours.median / stream.median, atMost: 1.5 },
    ]
  },
}

const relay: Case<Processes> = {
  name: 'relay',
  trials: TRIALS,
  async run(processes) {
    const [direct, relayed] = [await oneHop(processes), await throughRelay(processes)]
    const figures: Figure[] = []
    for (const bytes of [64, 1000]) {
      const [one, two] = [await rateOf(direct, bytes), await rateOf(relayed, bytes)]
      figures.push(
        { name: `${bytes} B, messages/s`, value: two.perSecond },
        { name: `${bytes} B, lost`, value: two.lost, atMost: 0 },
        {
          name: `${bytes} B, ratio to one hop`,
          value: two.perSecond / one.perSecond,
          atLeast: 0.5,
        },
      )
    }
    return figures
  },
}

/** Two senders, each of which could fill the receiver alone, and a third with small requests. */
const overload: Case<Processes> = {
  name: 'overload',
  trials: 3,
  async run(processes) {
    const pair = await oneHop(processes)
    const { receiver } = pair
    const senders = [pair.sender, await senderTo(receiver, processes)]
    const modest = await senderTo(receiver, processes)
    const floodTwice = (durationMs: number) =>
      Promise.all(senders.map((sender) => sender.flood(1000, durationMs)))
    const peak = await rateOf(pair, 1000)
    await floodTwice(1500)
    await receiver.arrivals()

    const failovers = async () => {
      const all = await Promise.all([receiver, ...senders].map((each) => each.counters()))
      return sum(all.map((each) => each.failovers))
    }
    const [before, failoversBefore] = [await receiver.usage(), await failovers()]
    const [sent, beside] = await Promise.all([floodTwice(5000), modest.roundTrips(64, 200)])
    const after = await receiver.usage()
    const { count, perSecond } = await receiver.arrivals()
    return [
      { name: 'share of the peak rate', value: perSecond / peak.perSecond, atLeast: 0.8 },
      { name: 'lost', value: sent[0] + sent[1] - count, atMost: 0 },
      { name: 'failovers', value: (await failovers()) - failoversBefore, atMost: 0 },
      {
        name: 'growth of memory, MiB',
        value: (after.rssBytes - before.rssBytes) / MIB,
        atMost: 32,
      },
      { name: 'a small flow beside it, p99 ms', value: quantile(beside, 0.99) / 1000 },
    ]
  },
}

export const messageCases = [small, large, roundTrip, relay, overload]
