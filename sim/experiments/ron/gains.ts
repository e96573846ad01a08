// RON §6.3 and §6.4.1: what choosing a path gains in latency, loss and throughput.

import type { SimNode } from '../../engine/sim-node.js'
import type { Simulation } from '../../engine/simulation.js'
import type { Experiment, Plot } from '../../experiment.js'
import { percent } from '../../report/cells.js'
import { cdf, shareOf } from '../../statistics.js'
import { inflatedPlane } from '../../topology/generated-matrix.js'
import type { DelayMap } from '../../topology/placement.js'
import { nodeCount, overlayOn } from '../../trials/overlay-on-map.js'
import {
  addLoss,
  MOST_LOSS,
  preferredDelaysMs,
  preferredWorth,
  type Worth,
  worthOf,
} from '../../trials/preferences.js'
import { delaysOf, leastByAnyRelays } from '../../trials/relay-paths.js'
import { distinctPairs, type Pair } from '../../trials/traffic.js'

const NODES = 16
const CLEAR_GAIN = { ms: 40, loss: 0.05, throughput: 2 }
/** Less than this is an error of rounding. */
const NO_GAIN_MS = 0.01

export const ronGains: Experiment<DelayMap> = {
  name: 'ron-gains',
  summary: 'what choosing a path gains in latency, loss and throughput',
  source: 'RON §6.3',
  kinds: ['matrix', 'routers'],
  flags: {
    pairs: { summary: 'how many have a flow', default: 240, least: 1, most: 10_000 },
    lossy: {
      summary: 'the share of all pairs that lose packets',
      default: 0.1,
      least: 0,
      most: 1,
      isFractional: true,
    },
  },
  generate: (random, nodes = NODES) => inflatedPlane(random, nodes),
  run(setting) {
    const { flags, progress } = setting
    const nodes = nodeCount(setting, NODES)
    const net = overlayOn(setting, nodes)
    const pairs = distinctPairs(net, flags.pairs as number)
    const tookMs = preferredDelaysMs(net, pairs, progress)
    const trips = pairs.map((pair, place) => ({
      ...roundTripsOf(net, pair),
      tookMs: 2 * (tookMs[place] as number),
    }))

    const lossOf = addLoss(net, flags.lossy as number)
    const direct = pairs.map((pair) => worthOf(net, pair, lossOf))
    const byLoss = preferredWorth(net, pairs, 'loss', lossOf, progress)
    const byThroughput = preferredWorth(net, pairs, 'throughput', lossOf, progress)
    const lossGains = byLoss.worths.map(({ loss }, place) => (direct[place] as Worth).loss - loss)
    const ratios = byThroughput.worths.map(
      ({ throughput }, place) => throughput / (direct[place] as Worth).throughput,
    )

    const relayed = trips.filter(({ directMs, anyMs }) => anyMs < directMs - NO_GAIN_MS)
    const latency = {
      gained: shareOf(trips, (trip) => trip.directMs - trip.tookMs >= CLEAR_GAIN.ms),
      couldGain: shareOf(trips, (trip) => trip.directMs - trip.oneMs >= CLEAR_GAIN.ms),
      relayIsQuicker: relayed.length / trips.length,
      oneRelayIsBest: shareOf(relayed, ({ oneMs, anyMs }) => oneMs < anyMs + NO_GAIN_MS),
      oneRelayIsNear: shareOf(relayed, ({ oneMs, anyMs }) => oneMs <= 1.1 * anyMs),
    }
    const loss = {
      gained: shareOf(lossGains, (gain) => gain >= CLEAR_GAIN.loss),
      couldGain: shareOf(direct, (worth) => worth.loss >= CLEAR_GAIN.loss),
      worsened: shareOf(lossGains, (gain) => gain <= -CLEAR_GAIN.loss),
      messagesLost: byLoss.lost,
    }
    const throughput = {
      doubled: shareOf(ratios, (ratio) => ratio >= CLEAR_GAIN.throughput),
      halved: shareOf(ratios, (ratio) => ratio <= 1 / CLEAR_GAIN.throughput),
    }
    const shares = {
      'Latency: gained 40 ms or more': latency.gained,
      'Latency: the best one-relay path would': latency.couldGain,
      'Latency: some relayed path is quicker than direct': latency.relayIsQuicker,
      'Latency: of those, one relay is the best': latency.oneRelayIsBest,
      'Latency: of those, one relay is within 10% of the best': latency.oneRelayIsNear,
      'Loss: direct path loses 0.05 or more': loss.couldGain,
      'Loss: gained 0.05 or more': loss.gained,
      'Loss: worse by 0.05 or more': loss.worsened,
      'Loss: messages that never arrived': loss.messagesLost,
      'Throughput: doubled': throughput.doubled,
      'Throughput: halved': throughput.halved,
    }
    return {
      figures: { nodes, pairs: pairs.length, latency, loss, throughput },
      tables: [
        {
          title: `${pairs.length} pairs among ${nodes} nodes`,
          columns: ['Figure', 'Share'],
          rows: Object.entries(shares).map(([name, share]) => [name, percent(share)]),
        },
      ],
      plots: [
        plotOf('latency', 'Round trip (ms)', {
          'Direct path': trips.map(({ directMs }) => directMs),
          Measured: trips.map((trip) => trip.tookMs),
          'Best with one relay': trips.map(({ oneMs }) => oneMs),
        }),
        plotOf('loss', 'Share of packets that the path loses', {
          'Direct path': direct.map((worth) => worth.loss),
          'Chosen path': byLoss.worths.map((worth) => worth.loss),
        }),
        plotOf('throughput', "The chosen path's estimate over the direct path's", {
          Ratio: ratios,
        }),
      ],
      notes: [
        "A round trip is twice the median delay of a flow's messages, with no loss or jitter. On a graph IP already takes the quickest path, so no relay gains.",
        `Maps hold no loss. For the other two metrics, ${percent(flags.lossy as number)} of all pairs lose up to ${percent(MOST_LOSS)} of their packets, so those gains follow from --lossy.`,
        "Loss and throughput are those of the path that the node chose, by the network's true figures. Throughput is RON's formula for TCP, and no transfer is timed.",
      ],
    }
  },
}

function roundTripsOf(net: Simulation, [from, to]: Pair) {
  const { directMs, bestMs } = delaysOf(net, from, to)
  const between = (a: SimNode, b: SimNode) => net.network.delayMs(a.machine, b.machine)
  return {
    directMs: 2 * directMs,
    oneMs: 2 * bestMs,
    anyMs: 2 * leastByAnyRelays(net.nodes, from, to, between),
  }
}

function plotOf(metric: string, label: string, values: Record<string, number[]>): Plot {
  return {
    name: metric,
    title: `ProtectedFlows that prefer ${metric}`,
    kind: 'steps',
    x: { label, isLogarithmic: metric === 'latency' },
    y: { label: 'Share of pairs with at most that' },
    series: Object.entries(values).map(([name, each]) => ({ name, points: cdf(each) })),
  }
}
