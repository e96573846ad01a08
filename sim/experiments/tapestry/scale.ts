// What it costs to simulate an overlay that joins and then runs for a minute, and what that sends.

import { Random } from '../../engine/random.js'
import { minutes } from '../../engine/scheduler.js'
import { Simulation } from '../../engine/simulation.js'
import type { Experiment } from '../../experiment.js'
import { fixed, percent } from '../../report/cells.js'
import { mean } from '../../statistics.js'
import { type DelayMap, topologyOf } from '../../topology/placement.js'
import { runShown } from '../../trials/overlay-on-map.js'
import { generateFor, MOST_JOINING, NAMESPACE_FLAGS, sizeOf } from './set-up.js'
import { measureStretch } from './stretch.js'
import { drawPairs, joinedTestbed, SETTLE_MS } from './testbed.js'

const USUAL_NODES = 400
const PAIRS = 10_000
const PLOT_POINTS = 64
/** The part of the minute in which upkeep is counted. */
const AT_REST_MS = minutes(1) - SETTLE_MS

export const scale: Experiment<DelayMap> = {
  name: 'scale',
  summary: 'CPU time and memory for nodes to join and run for a virtual minute',
  kinds: ['matrix', 'routers'],
  flags: NAMESPACE_FLAGS,
  generate: generateFor(USUAL_NODES),
  run(setting) {
    const { nodes, namespace } = sizeOf(setting, USUAL_NODES)
    const random = new Random(setting.seed)
    const topology = topologyOf(setting.map, random.fork())
    const seed = random.u32()
    const net = new Simulation({ topology, namespace, seed, mostJoining: MOST_JOINING })
    const points: [number, number][] = []
    net.grow(nodes, (done) => {
      setting.progress('joining', done, nodes)
      if (done % Math.ceil(nodes / PLOT_POINTS) === 0) points.push([done, cpuSeconds()])
    })
    const joining = { virtualSeconds: net.now / 1000, cpuSeconds: cpuSeconds() }

    const meanSent = (): number => mean(net.nodes.map(({ machine }) => machine.bytesSent))
    runShown(net, SETTLE_MS, 'running', setting.progress)
    const sentBefore = meanSent()
    runShown(net, AT_REST_MS, 'running', setting.progress)
    const kilobitsPerSecond = (8 * (meanSent() - sentBefore)) / AT_REST_MS
    const cost = {
      events: net.scheduler.events,
      cpuSeconds: cpuSeconds(),
      peakMemoryBytes: 1024 * process.resourceUsage().maxRSS,
    }

    const entries = mean(net.nodes.map(({ overlay }) => overlay.table.size))
    const links = mean(net.nodes.map(({ overlay }) => overlay.links.all().length))
    const testbed = joinedTestbed(net, topology)
    const routes = measureStretch(testbed, drawPairs(testbed, random, PAIRS)).figures
    const perNode = { entries, links, kilobitsPerSecond }
    const rows = [
      ['joining, virtual s', fixed(joining.virtualSeconds)],
      ['joining, CPU s', fixed(joining.cpuSeconds)],
      ['joining and a virtual minute, CPU s', fixed(cost.cpuSeconds)],
      ['peak memory, GB', fixed(cost.peakMemoryBytes / 1e9, 2)],
      ['events', String(cost.events)],
      ['entries per node', fixed(entries, 1)],
      ['links per node', fixed(links, 1)],
      ['sent per node at rest, kbit/s', fixed(kilobitsPerSecond, 1)],
      ['delivered afterwards', percent(routes.delivered)],
      ['hops, mean', fixed(routes.hops.mean, 2)],
      ['stretch, p50 and p90', `${fixed(routes.stretch.p50, 2)}, ${fixed(routes.stretch.p90, 2)}`],
    ]
    return {
      figures: { nodes, base: namespace.base, joining, ...cost, perNode, ...routes },
      tables: [
        { title: `${nodes} nodes in base ${namespace.base}`, columns: ['FIGURE', 'VALUE'], rows },
      ],
      plots: [
        {
          name: 'scale',
          title: 'The cost of simulating joins',
          kind: 'lines',
          x: { label: 'Nodes started' },
          y: { label: 'CPU time, s' },
          series: [{ name: 'all threads', points }],
        },
      ],
      notes: [
        'Every node runs the whole core, with cryptography modelled by its size.',
        "CPU time and memory are this process's, and so depend on the machine.",
      ],
    }
  },
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1e6
}
