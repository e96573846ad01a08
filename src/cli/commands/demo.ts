// `tapestry demo`: real nodes on loopback, a flow between two of them, a cut link, and its cost.

import { setTimeout as sleep } from 'node:timers/promises'
import { type Command, Option } from 'commander'
import type { Hop } from '../../core/base/types.js'
import type { HttpServer } from '../../daemon/http.js'
import { MAX_PORT } from '../../hosts/node/socket-addresses.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Testnet } from '../../libp2p/testnet.js'
import { jsonOption, type ReportOptions, wholeNumber } from '../arguments.js'
import { FlowMeter, type FlowReport } from '../flow-meter.js'
import { formatMs, formatTable } from '../format.js'
import { print, printJson } from '../output.js'
import { firstSignal } from '../signals.js'

const NAMES = ['alice', 'bob', 'carol', 'dave', 'erin', 'frank']
const TOPIC = 'demo'
const INTERVAL_MS = 10
const WARM_UP_MS = 1_000
const CUT_MS = 2_000
const RETURN_LIMIT_MS = 8_000
const STRAGGLER_LIMIT_MS = 1_000

/** Enough to give the routing table some backups and a second row. */
const WATCHED_NODES = 16
const WATCHED_BUDGET_MS = 500
const CALM_MS = 5_000
const FAULT_MS = 6_000
const FAULTS = [
  { loss: 1, words: 'Cutting' },
  { loss: 0.3, words: 'Dropping 30% of the packets on' },
]

type Say = (...lines: string[]) => Promise<void>

interface DemoReport extends FlowReport {
  nodes: number
  routes: { before: Hop[]; cut: Hop[]; healed: Hop[] }
}

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('start a local overlay, cut a link under a flow, and show what it cost')
    .addOption(jsonOption())
    .addOption(
      new Option('--dashboard [port]', 'keep cutting and healing links, and show it on a page')
        .preset('0')
        .argParser(wholeNumber(0, MAX_PORT))
        .conflicts('json'),
    )
    .action(async ({ json, dashboard }: ReportOptions & { dashboard?: number }) => {
      if (dashboard !== undefined) return print('', ...summary(await runWatched(dashboard)))
      const report = await runDemo(json ? async () => {} : print)
      await (json ? printJson(report) : print('', ...summary(report)))
    })
}

async function runDemo(say: Say): Promise<DemoReport> {
  await say(`Starting ${NAMES.length} nodes on loopback.`)
  const { createTestnet } = await import('../../libp2p/testnet.js')
  const net = await createTestnet(NAMES.length)
  const nameOf = (guid: string) => NAMES[net.nodes.findIndex((node) => node.guid === guid)] ?? guid
  const sayRoute = (hops: Hop[]) =>
    say(['  route: alice', ...hops.map(({ guid, via }) => `${nameOf(guid)} (${via})`)].join(' -> '))

  let flow: Flow | undefined
  try {
    const [alice, bob] = net.nodes
    if (!alice || !bob) throw new Error('the demo needs two nodes')
    await say(...formatTable(net.nodes.map(({ guid }) => ['', nameOf(guid), guid])))

    await say('', `alice sends bob ${1000 / INTERVAL_MS} messages a second.`)
    await alice.ping(bob.guid)
    flow = startFlow(alice, bob)
    await sleep(WARM_UP_MS)
    const before = await alice.trace(bob.guid)
    await sayRoute(before)

    const next = net.nodes.find(({ guid }) => guid === before[0]?.guid) ?? bob
    await say('', `Silently dropping every packet between alice and ${nameOf(next.guid)}.`)
    net.cut(alice, next)
    await sleep(CUT_MS)
    const cut = await alice.trace(bob.guid)
    await sayRoute(cut)

    await say('', 'Letting them through again.')
    net.heal()
    const healed = await traceUntilThrough(alice, bob, next)
    await sayRoute(healed)

    return { nodes: net.nodes.length, routes: { before, cut, healed }, ...(await flow.finish()) }
  } finally {
    await flow?.finish()
    await net.stop()
  }
}

/** Runs until it is signalled. */
async function runWatched(port: number): Promise<FlowReport> {
  const stopping = new AbortController()
  void firstSignal().then(() => stopping.abort())
  await print(`Starting ${WATCHED_NODES} nodes on loopback.`)
  const { createTestnet } = await import('../../libp2p/testnet.js')
  const { Failovers } = await import('../../daemon/failovers.js')
  const { serveDashboard } = await import('../../daemon/dashboard/dashboard.js')
  const net = await createTestnet(WATCHED_NODES)

  let dashboard: HttpServer | undefined
  let flow: Flow | undefined
  try {
    const [alice] = net.nodes
    const [bob, carol] = net.nodes.filter((node) => alice && isPrimaryOf(alice, node))
    if (!alice || !bob || !carol) throw new Error('the demo needs three nodes')
    const failovers = new Failovers(alice)
    dashboard = await serveDashboard(port, { node: alice, failovers, status: () => alice.status() })
    await alice.protect(carol.guid, { maxInterruption: WATCHED_BUDGET_MS })
    await alice.ping(bob.guid)
    flow = startFlow(alice, bob)
    await print(
      `alice sends bob (${bob.guid.slice(0, 8)}) ${1000 / INTERVAL_MS} messages a second,`,
      `and protects her flow with carol (${carol.guid.slice(0, 8)}).`,
      '',
      `Watch alice at ${dashboard.url}/ and end with Ctrl-C.`,
      '',
    )
    await disturb(net, alice, { bob, carol }, stopping.signal)
    return await flow.finish()
  } finally {
    await flow?.finish()
    await dashboard?.close()
    await net.stop()
  }
}

function isPrimaryOf(node: Tapestry, other: Tapestry): boolean {
  return node.status().links.some(({ guid, role }) => guid === other.guid && role === 'primary')
}

async function disturb(
  net: Testnet,
  alice: Tapestry,
  peers: Record<string, Tapestry>,
  signal: AbortSignal,
): Promise<void> {
  const wait = (ms: number) => sleep(ms, true, { signal }).catch(() => false)
  for (;;) {
    for (const { loss, words } of FAULTS) {
      for (const [name, peer] of Object.entries(peers)) {
        if (!(await wait(CALM_MS))) return
        await print(`${words} the link to ${name} for ${FAULT_MS / 1000} s.`)
        net.setLoss(alice, peer, loss)
        await wait(FAULT_MS)
        net.heal()
      }
    }
  }
}

interface Flow {
  finish(): Promise<FlowReport>
}

/** Plain `send`, which the origin never retries: whatever arrives, the overlay carried. */
function startFlow(sender: Tapestry, receiver: Tapestry): Flow {
  const meter = new FlowMeter()
  receiver.handle(TOPIC, ({ data }) => meter.arrived(data, performance.now()))
  const timer = setInterval(() => {
    // A refused message never arrives, and so is counted as lost.
    sender.send(receiver.guid, TOPIC, meter.next()).catch(() => {})
  }, INTERVAL_MS)

  return {
    async finish() {
      clearInterval(timer)
      const deadline = performance.now() + STRAGGLER_LIMIT_MS
      while (meter.report().lost > 0 && performance.now() < deadline) await sleep(INTERVAL_MS)
      return meter.report()
    },
  }
}

/** A healed link has to prove itself before traffic returns to it. */
async function traceUntilThrough(from: Tapestry, to: Tapestry, next: Tapestry): Promise<Hop[]> {
  const deadline = performance.now() + RETURN_LIMIT_MS
  for (;;) {
    const hops = await from.trace(to.guid)
    if (hops[0]?.guid === next.guid || performance.now() > deadline) return hops
    await sleep(100)
  }
}

function summary({ sent, lost, twice, longestGapMs }: FlowReport): string[] {
  return formatTable([
    ['Sent', String(sent)],
    ['Lost', String(lost)],
    ['Delivered twice', String(twice)],
    ['Longest gap', `${formatMs(longestGapMs)} (messages leave ${INTERVAL_MS} ms apart)`],
  ])
}
