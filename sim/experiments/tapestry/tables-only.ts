// Hops, table size and upkeep of overlays too large to run: only the tables that a sample meets exist.

import type { Guid } from '../../../src/core/base/guid.js'
import { Links } from '../../../src/core/link/links.js'
import { SLOT_SIZE, Table } from '../../../src/core/routing/table.js'
import { Writer } from '../../../src/core/wire/bytes.js'
import { MAX_PLAIN_BYTES, writeInnerHeader } from '../../../src/core/wire/packet.js'
import { SEAL_OVERHEAD } from '../../../src/core/wire/sealed.js'
import { Namespace } from '../../engine/namespace.js'
import { UDP_HEADER_BYTES } from '../../engine/network.js'
import { Random } from '../../engine/random.js'
import { Scheduler } from '../../engine/scheduler.js'
import type { Experiment, Plot } from '../../experiment.js'
import { fixed } from '../../report/cells.js'
import { mean, sum, summarise } from '../../statistics.js'
import type { DelayMap } from '../../topology/placement.js'
import { bareContact, bareContext, bareHost } from './bare-node.js'
import { NAMESPACE_FLAGS, pairsFlag, sizeOf } from './set-up.js'
import { drawGuids, slotRanges } from './slots.js'

const USUAL_NODES = 1_000_000
const MOST_NODES = 10_000_000
/** The smaller overlays that are shown beside it have 1/16, 1/256 and so on of its nodes. */
const SIZE_STEP = 16

/** With every header. Its ack is as long. */
function beaconBytes(): number {
  const writer = Writer.of(MAX_PLAIN_BYTES)
  const ack = { largest: 0, delayMs: 0, bitmap: 0, ranges: [] }
  writeInnerHeader(writer, { wantsAck: true, member: true, exposed: false, role: 'primary', ack })
  return UDP_HEADER_BYTES + SEAL_OVERHEAD + writer.finish().length
}

/** The GUIDs are sorted. `step` is called for each pair. */
export function sampleTables(
  guids: readonly Guid[],
  pairs: number,
  random: Random,
  step = () => {},
) {
  const host = bareHost(new Scheduler(), random)
  /** Which of a slot's candidates are nearest changes none of these figures, so lots decide. */
  const build = (self: Guid) => {
    const links = new Links(bareContext(self, host))
    const table = new Table(self, links)
    for (const { start, end } of slotRanges(guids, self)) {
      const chosen = new Set<number>()
      while (chosen.size < Math.min(SLOT_SIZE, end - start)) {
        chosen.add(start + random.below(end - start))
      }
      for (const place of chosen) table.add(bareContact(guids[place] as Guid), random.next())
    }
    return { table, links }
  }

  const samples = Array.from({ length: pairs }, () => {
    step()
    const from = random.below(guids.length)
    const to = guids[(from + 1 + random.below(guids.length - 1)) % guids.length] as Guid
    const { table, links } = build(to)
    let hops = 1
    // A link serves both ends, so the last hop is from any node that either has in its table.
    for (let at = guids[from] as Guid; !table.get(at); hops++) {
      const here = build(at).table
      if (here.get(to)) break
      at = here.towards(to)?.[0]?.guid as Guid
    }
    const beaconsPerSecond = table.entries().map((entry) => {
      const role = table.slotFor(entry.guid)[0] === entry ? 'primary' : 'backup'
      return 1000 / links.idleBeaconMs(role)
    })
    return { hops, entries: table.size, beaconsPerSecond: sum(beaconsPerSecond) }
  })
  const beaconsPerSecond = mean(samples.map((sample) => sample.beaconsPerSecond))
  // The mean node acknowledges as many beacons as it sends.
  const bytesPerSecond = 2 * beaconsPerSecond * beaconBytes()
  return {
    nodes: guids.length,
    hops: summarise(samples.map(({ hops }) => hops)),
    entries: summarise(samples.map(({ entries }) => entries)),
    upkeep: { beaconsPerSecond, kilobitsPerSecond: (8 * bytesPerSecond) / 1000 },
  }
}

type Figures = ReturnType<typeof sampleTables>

export const tablesOnly: Experiment<DelayMap> = {
  name: 'tables-only',
  summary: 'Hops, table size and upkeep for a million nodes, from tables alone: no protocol runs',
  kinds: ['matrix', 'routers'],
  flags: { ...NAMESPACE_FLAGS, pairs: pairsFlag(1000) },
  generate: () => ({ kind: 'matrix', roundTripsMs: [] }),
  run(setting) {
    const { nodes, namespace } = sizeOf(setting, USUAL_NODES, MOST_NODES)
    if (!setting.isGenerated) setting.warn("tables-only makes no use of the map's delays")
    const random = new Random(setting.seed)
    const pairs = setting.flags.pairs as number
    const sizes = [nodes]
    for (let size = nodes / SIZE_STEP; size >= SIZE_STEP; size /= SIZE_STEP) {
      sizes.unshift(Math.round(size))
    }
    const bySize = sizes.map((size) => {
      let done = 0
      const step = () => setting.progress(`routes among ${size} nodes`, done++, pairs)
      const fresh = new Namespace(namespace.base, namespace.digits)
      return sampleTables(drawGuids(fresh, random, size).sort(), pairs, random, step)
    })
    const plotOf = (name: string, label: string, read: (figures: Figures) => number): Plot => ({
      name: `tables-only-${name}`,
      title: `Tables only: ${name} against size`,
      kind: 'lines',
      x: { label: 'Nodes', isLogarithmic: true },
      y: { label },
      series: [{ name, points: bySize.map((figures) => [figures.nodes, read(figures)]) }],
    })
    return {
      figures: { tables: 'tables-only', base: namespace.base, pairs, ...bySize.at(-1), bySize },
      tables: [
        {
          title: `Tables only, in base ${namespace.base}`,
          columns: ['NODES', 'HOPS, MEAN', 'HOPS, MAX', 'ENTRIES', 'BEACONS/S', 'KBIT/S'],
          rows: bySize.map(({ nodes, hops, entries, upkeep }) => [
            String(nodes),
            fixed(hops.mean, 2),
            String(hops.max),
            ...[entries.mean, upkeep.beaconsPerSecond, upkeep.kilobitsPerSecond].map((value) =>
              fixed(value, 1),
            ),
          ]),
        },
      ],
      plots: [
        plotOf('hops', 'Overlay hops, mean', ({ hops }) => hops.mean),
        plotOf('entries', 'Entries per table, mean', ({ entries }) => entries.mean),
        plotOf('upkeep', 'Sent per idle node, kbit/s', ({ upkeep }) => upkeep.kilobitsPerSecond),
      ],
      notes: [
        `No node joins or sends. The core's tables are filled in along ${pairs} random routes.`,
        "Upkeep is worked out: a beacon and an ack for each entry, at the core's idle pace.",
        "It leaves out exchanges of rows, and the saving where two nodes are in each other's tables.",
      ],
    }
  },
}
