// A node of any version in a process of its own, which a test drives. Only its cuts reach below
// the public interface.

import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { pathToFileURL } from 'node:url'
import { serve } from '../support/remote-calls.js'

/** From the first of these files that the version has. */
function load(...files) {
  const paths = files.map((file) => join(process.argv[2], 'dist', file))
  return import(pathToFileURL(paths.find(existsSync)).href)
}

const { guidOf } = await load('index.js')
const { openNode } = await load('libp2p/open-node.js', 'daemon/open-node.js')
const { withFaults } = await load('hosts/faulty-host.js', 'libp2p/faulty-host.js')

const digestOf = (data) => createHash('sha256').update(data).digest('hex')
/** By topic or group: the sender and the digest of each message, in the order of arrival. */
const inboxes = {}
const groups = {}
const undeliverable = []
let cutOff = []
let node

function note(topic, { from, data }) {
  inboxes[topic] ??= []
  inboxes[topic].push(`${from} ${digestOf(data)}`)
}

process.on('disconnect', () => process.exit())
serve({
  async start(options) {
    const faults = {
      peerAt: (endpoint) => cutOff.find(({ port }) => endpoint.endsWith(`:${port}`))?.guid,
      lossTo: (peer) => (cutOff.some(({ guid }) => guid === peer) ? 1 : 0),
    }
    let host
    const wrapHost = (real) => {
      host = real
      return withFaults(real, faults)
    }
    const started = await openNode({ ...options, wrapHost })
    node = started.node
    await started.joined
    node.addEventListener('undeliverable', ({ detail }) => undeliverable.push(detail))
    node.handle('echo', ({ data }) => data)
    node.accept('echo', (stream) => stream.pipe(stream))
    return { guid: node.guid, address: node.addresses[0], port: host.udpPort() }
  },
  stop: () => node.stop(),
  cutOff(peers) {
    cutOff = peers
  },
  status: () => node.status(),
  route: async (to) => (await node.trace(to)).map(({ guid }) => guid),

  listen: (topic) => void node.handle(topic, (message) => note(topic, message)),
  inbox: (topic) => inboxes[topic] ?? [],
  undeliverable: () => undeliverable,
  send: (...args) => node.send(...args),
  request: (...args) => node.request(...args),
  echoByStream: async (to, data) => buffer((await node.connect(to, 'echo')).end(data)),
  protect: async (to) => void (await node.protect(to, { maxInterruption: 1000 })),

  publish: (name) => node.publish(guidOf(name)),
  unpublish: (name) => node.unpublish(guidOf(name)),
  async holders(name) {
    const guids = []
    for await (const { guid } of node.locate(guidOf(name))) guids.push(guid)
    return guids
  },

  async joinGroup(name) {
    groups[name] = await node.joinGroup(name, { reliable: true })
    void (async () => {
      for await (const message of groups[name]) note(name, message)
    })()
  },
  post: (name, data) => groups[name].send(data),
})
