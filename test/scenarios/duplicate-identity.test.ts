import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { Writer } from '../../src/core/wire/bytes.js'
import { FrameType } from '../../src/core/wire/numbers.js'
import { sign } from '../../src/core/wire/records.js'
import { sendFrame } from './hostile-story.js'
import { expectOneOverlay, HELLO, seed, timeOf } from './story.js'

const incarnationOf = (node: SimNode) => node.overlay.context.incarnation

function withCopies(nodes: number, copies = 1) {
  const net = simulate({ nodes, seed })
  const [gateway, original] = net.nodes
  const peers = net.nodes.filter((node) => node !== original)
  const hosts = [original]
  while (hosts.length <= copies) hosts.push(net.add({ copyOf: original, bootstrap: [gateway] }))
  for (const [index, host] of hosts.entries()) host.handle('who', () => Uint8Array.of(index))
  net.run(seconds(15))

  /** The one host that answers every peer. */
  function answering(): SimNode {
    const requests = peers.map((peer) => peer.request(original.guid, 'who', HELLO))
    const indexes = new Set(requests.map((request) => net.finish(request).data[0]))
    expect(indexes.size).toBe(1)
    return hosts[[...indexes][0]]
  }
  return { net, peers, hosts, guid: original.guid, answering }
}

function duplicatesIn(net: Simulation): string[] {
  return net.members.flatMap((node) => node.status().duplicates)
}

test.each([
  { nodes: 2, copies: 1 },
  { nodes: 5, copies: 3 },
  { nodes: 50, copies: 1 },
])('$nodes nodes and $copies copies of one: all settle on one host', ({ nodes, copies }) => {
  const { net, peers, hosts, guid, answering } = withCopies(nodes, copies)
  const chosen = answering()
  const neighbours = peers.filter((peer) => chosen.linkTo(peer))
  let moves = 0
  for (const { overlay } of peers) {
    overlay.links.opened.listen(({ peer, remote }) => {
      if (peer === guid && remote.incarnation !== incarnationOf(chosen)) moves++
    })
  }
  net.run(seconds(nodes > 5 ? 20 : 200))

  expect(moves).toBe(0)
  expect(answering()).toBe(chosen)
  for (const node of [...hosts, ...neighbours.filter((peer) => chosen.linkTo(peer))]) {
    expect(node.status().duplicates).toEqual([guid])
  }
})

test.each(['crash', 'stop'] as const)(
  'after a %s of the chosen host the other takes over, and the warning ends',
  (ending) => {
    const { net, hosts, answering } = withCopies(5)
    net.run(seconds(60))
    const chosen = answering()
    chosen[ending]()
    net.run(seconds(25))
    expect(answering()).toBe(hosts.find((host) => host !== chosen))

    net.run(seconds(90))
    expect(duplicatesIn(net)).toEqual([])
  },
)

test('a node that restarts again and again is back at once, and is no duplicate', () => {
  const net = simulate({ nodes: 5, seed })
  const [alice, bob] = net.nodes
  for (let life = 0; life < 10; life++) {
    bob.crash()
    bob.restart({ moved: life % 2 === 0 })
    expect(timeOf(net, bob.started) + timeOf(net, alice.ping(bob.guid))).toBeLessThan(seconds(2))
  }
  expect(duplicatesIn(net)).toEqual([])
})

test("a peer's word does not make a node stand by, nor does the node sign against itself", () => {
  const net = simulate({ nodes: 5, seed })
  const [mallory, victim] = net.nodes
  const { links, context } = mallory.overlay
  const accusation = Writer.of(4).u32(incarnationOf(victim)).finish()
  const claims: Uint8Array[] = [sign(context.host.crypto, 'claim', accusation)]
  links.handle(FrameType.claim, (body) => claims.push(body.slice()))
  sendFrame(mallory, victim, FrameType.conflict, accusation)
  net.run(seconds(1))
  expect(claims).toHaveLength(1)

  const before = victim.overlay.links.all()
  links.duplicates.termsFor = () => ({ refused: [incarnationOf(victim)], claim: claims[0] })
  mallory.process.enter(() => links.dialer.dial(victim.overlay.links.contact(), () => {}))
  net.run(seconds(2))
  expect(victim.status().duplicates).toEqual([victim.guid])
  const ended = before.filter(({ peer, state }) => peer !== mallory.guid && state !== 'up')
  expect(ended.map(({ peer }) => peer)).toEqual([])
  expectOneOverlay(net)
})
