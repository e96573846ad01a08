// The public calls need nothing of Node or libp2p. Here they run in the simulator, in virtual time.

import { describe, expect, test } from 'vitest'
import { Simulation } from '../../sim/engine/simulation.js'
import { guidOfName } from '../../src/api/guid-of.js'
import { NoHandlerError, NotRunningError, TimeoutError } from '../../src/core/base/errors.js'
import { decodeText, encodeText } from '../../src/core/wire/bytes.js'
import { runInVirtualTime, SimulatedNode } from './simulated-node.js'

const HELLO = encodeText('hello')

describe.for([1, 2, 3])('seed %i', (seed) => {
  type Story = (cast: Awaited<ReturnType<typeof castOf>>) => Promise<void>

  function story(name: string, tell: Story): void {
    test(name, () => {
      const net = new Simulation({ seed })
      return runInVirtualTime(net, async () => tell(await castOf(net)))
    })
  }

  story('messages cross a cut link, and the cut is an event', async ({ alice, bob, cut }) => {
    const changes: string[] = []
    alice.addEventListener('link:change', ({ detail }) => changes.push(detail.state))
    const note = new Promise((resolve) => bob.handle('note', resolve))
    bob.handle('shout', async ({ data }) => encodeText(decodeText(data).toUpperCase()))

    cut(alice, bob)
    await alice.send(bob.guid, 'note', HELLO)
    const reply = await alice.request(bob.guid, 'shout', HELLO)

    expect(await note).toMatchObject({ from: alice.guid, data: HELLO })
    expect(decodeText(reply.data)).toBe('HELLO')
    expect(await alice.trace(bob.guid)).toHaveLength(2)
    expect(changes).toContain('suspect')
    await expect(alice.request(bob.guid, 'unheard of', HELLO)).rejects.toThrow(NoHandlerError)
  })

  story('a time limit counts virtual time', async ({ net, alice, bob }) => {
    bob.handle('never', () => new Promise(() => {}))
    const start = net.now

    const request = alice.request(bob.guid, 'never', HELLO, { timeout: 700 })

    await expect(request).rejects.toThrow(TimeoutError)
    expect((net.now - start) / 100).toBeCloseTo(7, 0)
  })

  story('each sender that waits for room hears its own outcome', async ({ alice, bob }) => {
    bob.handle('bulk', () => {})
    const send = (options = {}) => alice.send(bob.guid, 'bulk', new Uint8Array(2 ** 20), options)
    const aborting = new AbortController()

    const filling = Array.from({ length: 5 }, () => send())
    const waiting = [send({ timeout: 1 }), send({ signal: aborting.signal }), send()]
    aborting.abort()

    const [outcomes] = await Promise.all([Promise.allSettled(waiting), ...filling])
    expect(outcomes.map((each) => each.reason?.name)).toEqual([
      'TimeoutError',
      'AbortError',
      undefined,
    ])
  })

  story('a published object is located', async ({ alice, bob }) => {
    const object = guidOfName(bob.process.crypto, 'a file')

    await bob.publish(object)

    const holders = []
    for await (const holder of alice.locate(object)) holders.push(holder)
    expect(holders).toEqual([{ guid: bob.guid, addresses: bob.addresses }])
  })

  story('a group carries a message', async ({ alice, bob }) => {
    const hers = await alice.joinGroup('chat', { reliable: true })
    const his = await bob.joinGroup('chat')

    await hers.send(HELLO)

    const { value } = await his[Symbol.asyncIterator]().next()
    expect(value).toEqual({ from: alice.guid, data: HELLO })
    await Promise.all([hers.leave(), his.leave()])
  })

  story('a protected flow moves off a cut link', async ({ alice, bob, carol, cut }) => {
    const flow = await alice.protect(bob.guid, { maxInterruption: 1000 })
    expect(flow.path).toEqual([bob.guid])

    cut(alice, bob)
    while (flow.path?.length !== 2) {
      await new Promise((resolve) => flow.addEventListener('change', resolve, { once: true }))
    }

    expect(flow.path).toEqual([carol.guid, bob.guid])
  })

  story("a stream is of the host's own kind", async ({ alice, bob }) => {
    const bytes = Uint8Array.from({ length: 20_000 }, (_, place) => place % 251)
    bob.accept('reverse', async (stream) => stream.end((await stream.readAll()).reverse()))
    bob.accept('broken', () => Promise.reject(new Error('out of order')))

    const stream = await alice.connect(bob.guid, 'reverse')
    stream.end(bytes)

    expect(await stream.readAll()).toEqual(bytes.toReversed())
    const broken = alice.connect(bob.guid, 'broken').then((each) => each.readAll())
    await expect(broken).rejects.toThrow('out of order')
  })

  story('a node takes options, joins late and stops', async ({ net, alice, bob, carol }) => {
    const deny = { links: [[alice.guid, bob.guid] as const], relays: [carol.guid] }
    const dave = new SimulatedNode(net, { policies: { wary: { deny } } })

    await dave.join(alice.addresses)

    expect((await dave.ping(bob.guid)).from).toBe(bob.guid)
    await dave.send(bob.guid, 'note', HELLO, { policy: 'wary' })
    await expect(dave.send(bob.guid, 'note', HELLO, { policy: 'rash' })).rejects.toThrow('rash')
    await dave.stop()
    await expect(dave.send(bob.guid, 'note', HELLO)).rejects.toThrow(NotRunningError)
  })
})

async function castOf(net: Simulation) {
  const nodes: SimulatedNode[] = []
  while (nodes.length < 3) {
    const node = new SimulatedNode(net, { bootstrap: nodes[0]?.addresses })
    nodes.push(node)
    await node.joined
  }
  const isOnUdp = (node: SimulatedNode) =>
    node.status().links.filter(({ transport }) => transport === 'udp').length === 2
  while (!nodes.every(isOnUdp)) await new Promise<void>((done) => net.scheduler.after(100, done))

  function cut({ process: a }: SimulatedNode, { process: b }: SimulatedNode): void {
    net.network.impair(a.machine, b.machine, { loss: 1 })
    net.network.impair(b.machine, a.machine, { loss: 1 })
  }
  const [alice, bob, carol] = nodes
  return { net, alice, bob, carol, cut }
}
