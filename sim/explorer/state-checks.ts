// Bounds on what a node holds and sends: at all times, and once the overlay is at rest.

import type { SimNode } from '../engine/sim-node.js'

const MIB = 1024 * 1024
/** Work in progress, of which a node at rest has none of the application's. */
const TRANSIENT = [
  'held',
  'queries',
  'unsentBytes',
  'unsettled',
  'fragmentBytes',
  'searches',
  'postPartBytes',
  'queuedPostBytes',
]

/** Kept for a flow's sake, and let go some time after it has ended. */
const SOFT = ['flows', 'destinations', 'heldLinks', 'streams', 'streamBytes']

/** What bursts have added to a run's usual traffic. */
export interface Load {
  calls: number
  bytes: number
}

/** `nodes` counts those that it may still know of: in a storm all there were, and at rest the living. */
export function boundFaults(node: SimNode, nodes: number, load?: Load): string[] {
  const { calls = 0, bytes = 0 } = load ?? {}
  const bounds: Record<string, number> = {
    entries: nodes,
    links: nodes,
    channels: 8 * nodes,
    timers: 10_000 + 2 * calls,
    linkBytes: 8 * MIB,
    held: 8192,
    copies: 32_768,
    queries: 1000,
    searches: 1000,
    requests: 1000 + calls,
    unsettled: 1000 + calls,
    unsentBytes: 8 * MIB + bytes,
    fragmentBytes: 8 * MIB + bytes,
    replyBytes: 8 * MIB + bytes,
    pointers: 200 * nodes,
    flows: nodes,
    destinations: nodes,
    heldLinks: nodes,
    streams: 32,
    streamBytes: 8 * MIB,
    paints: 32,
    // Each time that a node joins the group again, it has other edges.
    reflections: 64 * nodes,
    edges: 256,
    postPartBytes: 8 * MIB,
    queuedPostBytes: 8 * MIB * nodes,
    keptPostBytes: 32 * MIB,
  }
  return Object.entries(node.overlay.sizes())
    .filter(([name, size]) => !(size >= 0 && size <= (bounds[name] ?? 0)))
    .map(([name, size]) => `${node.guid} holds ${size} of ${name}`)
}

export function softStateFaults(node: SimNode): string[] {
  const sizes = node.overlay.sizes()
  const kept = SOFT.filter((name) => sizes[name] !== 0)
  return kept.map((name) => `${node.guid} never lets go of ${sizes[name]} of ${name}`)
}

export function leftoverFaults(node: SimNode, nodes: number): string[] {
  const sizes = node.overlay.sizes()
  const faults = TRANSIENT.filter((name) => sizes[name] !== 0)
  if ((sizes.timers as number) > 30 + 8 * nodes) faults.push('timers')
  return faults.map((name) => `${node.guid} is left with ${sizes[name]} of ${name}`)
}
