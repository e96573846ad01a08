// One process of the soak: a node on a state folder, and its share of the traffic.

import { readdirSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import type { Guid } from '../../src/core/base/guid.js'
import { withFaults } from '../../src/hosts/faulty-host.js'
import { guidOf } from '../../src/index.js'
import { openNode } from '../../src/libp2p/open-node.js'
import type { Kind, Order, Peer, Report, Settings } from './talk.js'

const PERIOD_MS: Record<Kind, number> = {
  message: 500,
  request: 1000,
  stream: 15_000,
  object: 10_000,
  group: 2000,
}
const STREAM_BYTES = 32 * 1024
/** Every tenth payload needs fragments. */
const LARGE_BYTES = 3000
const TIMEOUT_MS = 10_000

const { life, dir, port, bootstrap, isInGroup }: Settings = JSON.parse(process.argv[1])
// The callback takes the error of a report that crosses the order to stop.
const report = (what: Report) => void process.send?.(what, () => {})
let peers: Peer[] = []
let cutOff: Guid[] = []
let serial = 0
let isHushed = false

// The old port may have gone to another socket meanwhile.
const { node, joined } = await openOn(port).catch(() => openOn(0))
// A node whose first attempt fails keeps trying.
await joined.catch(() => {})
const timers: NodeJS.Timeout[] = []
serve()
process.on('message', obey)
process.once('disconnect', () => {
  for (const timer of timers) clearInterval(timer)
  void node.stop()
})
report({ type: 'started', guid: node.guid, address: node.addresses[0] })

repeat('message', (to, payload) => node.send(to, 'message', payload))
repeat('request', async (to, payload) => {
  expectSame(payload, (await node.request(to, 'request', payload)).data)
})
repeat('stream', async (to, payload) => {
  const stream = await node.connect(to, 'echo')
  const timer = setTimeout(() => stream.destroy(new Error('too slow')), TIMEOUT_MS)
  expectSame(payload, await buffer(stream.end(payload)).finally(() => clearTimeout(timer)))
})
repeat('object', async (to, payload) => {
  const passing = guidOf(payload)
  await node.publish(passing).finally(() => node.unpublish(passing))
  await node.request({ object: guidOf(to) }, 'object', payload)
})
for (const kind of ['message', 'request', 'stream'] as const) report({ type: 'serving', kind })
node.publish(guidOf(node.guid)).then(
  () => report({ type: 'serving', kind: 'object' }),
  () => {},
)
if (isInGroup) void takePart()

function openOn(port: number) {
  const faults = {
    peerAt: (endpoint: string) => peers.find((peer) => peer.endpoint === endpoint)?.guid,
    lossTo: (peer?: Guid) => (peer && cutOff.includes(peer) ? 1 : 0),
  }
  const listen = [`/ip4/127.0.0.1/tcp/${port}`]
  return openNode({ dir, listen, bootstrap, wrapHost: (host) => withFaults(host, faults) })
}

function serve(): void {
  for (const kind of ['message', 'request', 'object'] as const) {
    node.handle(kind, ({ data }) => {
      report({ type: 'delivered', kind, id: idOf(data) })
      return data
    })
  }
  node.accept('echo', async (stream) => {
    const data = await buffer(stream.iterator({ destroyOnReturn: false }))
    report({ type: 'delivered', kind: 'stream', id: idOf(data) })
    stream.on('error', () => {}).end(data)
  })
}

async function takePart(): Promise<void> {
  const group = await node.joinGroup('soak', { reliable: true }).catch(() => undefined)
  if (!process.connected) return
  if (!group) return void setTimeout(takePart, PERIOD_MS.group).unref()
  report({ type: 'serving', kind: 'group' })
  repeat('group', (_, payload) => group.send(payload))
  for await (const { data } of group) {
    report({ type: 'delivered', kind: 'group', id: idOf(data) })
  }
}

function obey(order: Order): void {
  if (order.type === 'roster') {
    ;({ peers, cutOff } = order)
    return
  }
  if (order.type === 'hush') {
    isHushed = true
    return
  }
  globalThis.gc?.()
  const heapBytes = process.memoryUsage().heapUsed
  // The first has the timers, and the second what libuv does not hold, such as files.
  const handles = process.getActiveResourcesInfo().length + readdirSync('/dev/fd').length
  report({ type: 'usage', heapBytes, handles })
}

function repeat(kind: Kind, act: (to: Guid, payload: Buffer) => Promise<unknown>): void {
  const attempt = () => {
    const others = peers.filter(({ guid }) => guid !== node.guid)
    if (others.length === 0 || isHushed) return
    const to = others[Math.floor(Math.random() * others.length)].guid
    const payload = nextPayload(kind === 'stream' ? STREAM_BYTES : undefined)
    const id = idOf(payload)
    report({ type: 'calling', kind, id, to: kind === 'group' ? undefined : to })
    act(to, payload).then(
      () => report({ type: 'succeeded', id }),
      (error) => report({ type: 'failed', id, error: String(error) }),
    )
  }
  timers.push(setInterval(attempt, PERIOD_MS[kind] * (0.9 + 0.2 * Math.random())))
}

/** Starts with a name that no other payload of the soak has. */
function nextPayload(size = serial % 10 === 0 ? LARGE_BYTES : 64): Buffer {
  return Buffer.alloc(size, `${life}/${serial++};`)
}

function idOf(payload: Uint8Array): string {
  return Buffer.from(payload).toString().split(';', 1)[0]
}

function expectSame(sent: Buffer, echoed: Uint8Array): void {
  if (!sent.equals(echoed)) report({ type: 'fault', what: `${idOf(sent)} came back altered` })
}
