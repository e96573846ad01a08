// `npm run soak`: real node processes under steady traffic, with kills, restarts and cuts.

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Command } from 'commander'
import { decimalNumber, wholeNumber } from '../../src/cli/arguments.js'
import { formatTable } from '../../src/cli/format.js'
import { Ledger } from './ledger.js'
import { Seat } from './seat.js'
import { SETTLING_MS } from './traffic.js'

const SAMPLES = 60
const PAUSE_MS = 5000
/** Short of a link's death, past it, and past the eviction of a node. */
const OUTAGES_MS = [500, 2000, 5000, 10_000, 40_000]

const { minutes, nodes, json } = new Command('soak')
  .option('--minutes <n>', 'how long to run, once all have joined', decimalNumber(0.5, 1440), 20)
  .option('--nodes <n>', 'how many processes', wholeNumber(4, 200), 30)
  .option('--json', 'print JSON')
  .parse()
  .opts<{ minutes: number; nodes: number; json?: boolean }>()

const log = (line: string) => console.error(`${Math.round(performance.now() / 1000)} s: ${line}`)
const pick = <T>(list: readonly T[]): T => list[Math.floor(Math.random() * list.length)]

const root = mkdtempSync(join(tmpdir(), 'tapestry-soak-'))
const ledger = new Ledger(log)
const seats = Array.from({ length: nodes }, (_, place) => {
  const name = `n${place}`
  return new Seat(name, { dir: join(root, name), isInGroup: place < 2 || place % 3 === 0 }, ledger)
})
/** A restart would hide a leak, so these are only ever cut off, and are the ones measured. */
const lasting = seats.slice(0, Math.ceil(nodes / 2))
const mortal = seats.slice(lasting.length)
const cuts = new Set<Seat[]>()
const made = { kills: 0, stops: 0, cuts: 0 }
const over = new AbortController()
const wait = (ms: number) => sleep(ms, undefined, { signal: over.signal }).catch(() => {})

try {
  for (const seat of seats) await seat.start(bootstrap())
  log(`${nodes} nodes have started`)
  tellRoster()
  await Promise.all([measure(), repeat(restartOne), repeat(cutSome)])
  for (const seat of seats) seat.tell({ type: 'hush' })
  await sleep(SETTLING_MS)
  await Promise.all(seats.map((seat) => seat.end('stop')))
} finally {
  over.abort()
  await Promise.all(seats.map((seat) => seat.end('kill')))
  rmSync(root, { recursive: true, force: true })
}

const checks = ledger.checks()
const rows = checks.map(({ what, found, limit, isMet }) => [
  what,
  found,
  limit,
  isMet ? 'ok' : 'FAIL',
])
const faults = `${made.kills} kills, ${made.stops} polite stops, ${made.cuts} cut links`
const title = `${nodes} nodes for ${minutes} min: ${faults}`
const table = formatTable([['CHECK', 'FOUND', 'LIMIT', ''], ...rows]).join('\n')
console.log(json ? JSON.stringify({ title, checks }) : `${title}\n\n${table}`)
process.exitCode = checks.every(({ isMet }) => isMet) ? 0 : 1

function bootstrap(): string[] {
  return lasting.slice(0, 2).flatMap(({ peer }) => peer?.address ?? [])
}

function tellRoster(): void {
  const peers = seats.flatMap(({ peer }) => peer ?? [])
  for (const seat of seats) {
    const ends = [...cuts].filter((pair) => pair.includes(seat)).flat()
    seat.tell({ type: 'roster', peers, cutOff: ends.flatMap(({ peer }) => peer?.guid ?? []) })
  }
}

async function measure(): Promise<void> {
  for (let sample = 1; sample <= SAMPLES && !over.signal.aborted; sample++) {
    // One at a time, as a collection stalls its node.
    for (const seat of lasting) {
      await wait((minutes * 60_000) / SAMPLES / lasting.length)
      seat.tell({ type: 'measure' })
    }
    if (sample % (SAMPLES / 10) === 0) log(`${(100 * sample) / SAMPLES}% done`)
  }
  over.abort()
}

async function repeat(fault: () => Promise<void>): Promise<void> {
  await wait(PAUSE_MS)
  while (!over.signal.aborted) {
    await fault()
    await wait(PAUSE_MS)
  }
}

/** A short run would otherwise be one long outage. */
function outage(): Promise<void> {
  return wait(pick(OUTAGES_MS.filter((ms) => ms <= (minutes * 60_000) / 10)))
}

async function restartOne(): Promise<void> {
  const seat = pick(mortal)
  const isKill = made.kills <= 2 * made.stops
  made[isKill ? 'kills' : 'stops']++
  await seat.end(isKill ? 'kill' : 'stop')
  tellRoster()
  await outage()
  await seat.start(bootstrap(), Math.random() < 0.5)
  tellRoster()
}

async function cutSome(): Promise<void> {
  while (cuts.size < Math.ceil(nodes / 4)) {
    const one = pick(seats)
    cuts.add([one, pick(seats.filter((other) => other !== one))])
    made.cuts++
  }
  tellRoster()
  await outage()
  cuts.clear()
  tellRoster()
}
