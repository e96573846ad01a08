// Unmodified programs across Tapestry and across other overlays, on lab hosts. Needs root.

import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import type { Lab } from '../../lab/harness/lab.js'
import type { NetworkOptions } from '../../lab/harness/network.js'
import { iperfBetween } from '../../lab/harness/tun.js'
import type { Case, Figure } from '../benchmark.js'
import { type Mesh, type OverlayName, PEERS, withMesh } from './overlays.js'

/** Replies before the cut, and again after it. */
const REPLIES = 300
const LONGEST_PING_SECONDS = 120
const ROUND_TRIP_MS = 60

async function eachOf<T>(
  names: readonly OverlayName[],
  network: NetworkOptions,
  measure: (mesh: Mesh, lab: Lab) => Promise<T>,
) {
  const results = {} as Record<OverlayName, T>
  for (const name of names) results[name] = await withMesh(name, network, measure)
  return results
}

const tcp: Case<unknown> = {
  name: 'tcp',
  trials: 3,
  async run() {
    const names = ['forward', 'tun', ...PEERS] as const
    const rates = await eachOf(names, { flat: true }, async (mesh) => {
      const { bitsPerSecond } = await iperfBetween(mesh, '--omit', '2', '--time', '4')
      return bitsPerSecond / 1e6
    })
    const ratiosOf = (ours: OverlayName): Figure[] =>
      PEERS.map((peer) => ({
        name: ours,
        column: `Over ${peer}`,
        value: rates[ours] / rates[peer],
        atLeast: peer === 'Yggdrasil' ? undefined : 1,
      }))
    return [
      ...names.map((name) => ({ name, column: 'Mbit/s', value: rates[name] })),
      ...ratiosOf('forward'),
      ...ratiosOf('tun'),
    ]
  },
}

/** The system's `ping` at 100 Hz, with the direct path silently cut under it. */
export async function pingThroughCut({ from, to, address }: Mesh, lab: Lab) {
  const options = ['-n', '-D', '-i', '0.01', '-w', String(LONGEST_PING_SECONDS)]
  const [file, ...args] = [...from.namespace.launcher, 'ping', ...options, address]
  const ping = spawn(file, args)
  const answered = new Set<number>()
  let [lastAt, gapMs, sinceCut] = [Number.NaN, 0, -1]
  for await (const line of createInterface(ping.stdout)) {
    const [, at, number] = /^\[([\d.]+)\] \d+ bytes .*icmp_seq=(\d+)/.exec(line)?.map(Number) ?? []
    if (at === undefined) continue
    answered.add(number)
    if (sinceCut >= 0) gapMs = Math.max(gapMs, 1000 * (at - lastAt))
    lastAt = at
    if (answered.size === REPLIES) await lab.network.cut(from, to)
    if (answered.size >= REPLIES && ++sinceCut >= REPLIES) break
  }
  ping.kill()
  if (sinceCut < REPLIES) throw new Error(`no recovery within ${LONGEST_PING_SECONDS} s`)
  return { gapMs, lost: Math.max(...answered) - answered.size }
}

const cut: Case<unknown> = {
  name: 'cut',
  trials: 3,
  async run() {
    const names = ['tun', ...PEERS] as const
    const costs = await eachOf(names, { delayMs: ROUND_TRIP_MS / 4 }, pingThroughCut)
    const bestMs = Math.min(...PEERS.map((peer) => costs[peer].gapMs))
    return [
      ...names.flatMap((name) => [
        { name: `${name}, longest gap, ms`, value: costs[name].gapMs },
        { name: `${name}, lost`, value: costs[name].lost, atMost: name === 'tun' ? 0 : undefined },
      ]),
      { name: "the best peer's gap over ours", value: bestMs / costs.tun.gapMs, atLeast: 40 },
    ]
  },
}

export const tunnelCases = [tcp, cut]
