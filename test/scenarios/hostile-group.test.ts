// What one node that breaks the protocol can and cannot do to a group and to its routers.

import { describe, expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { JoinOptions, SimMember } from '../../sim/engine/sim-member.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { deriveGuid } from '../../src/core/base/guid.js'
import type { Edge } from '../../src/core/groups/edge.js'
import { GRAFT_TOPIC, REFUSED } from '../../src/core/groups/grafts.js'
import { decodePaint } from '../../src/core/groups/paint-router.js'
import { decodeReflect, encodeReflect } from '../../src/core/groups/reflection-router.js'
import { type Copy, nameOf, type PortFlow } from '../../src/core/groups/rules/copies.js'
import { encodeText, Writer } from '../../src/core/wire/bytes.js'
import { EdgePacketType, encodeEdgePacket } from '../../src/core/wire/edge-packet.js'
import { createEnvelope } from '../../src/core/wire/envelope.js'
import { Graft, Notify, Paint } from '../../src/core/wire/generated/groups.js'
import { EnvelopeKind, FrameType, RecordType } from '../../src/core/wire/numbers.js'
import { paintIdOf, paintIdToBytes, signPost, writePaintId } from '../../src/core/wire/post.js'
import { encode, guidToBytes } from '../../src/core/wire/records.js'
import {
  expectAllHave,
  expectOneTree,
  joinAll,
  nodeOf,
  numbered,
  numbersFrom,
  talk,
  upTo,
} from './group-story.js'
import { callSystem, flipped, inject, intercept, sendFrame, sendRecord } from './hostile-story.js'
import { randomKey, seed, total } from './story.js'

/** Bob is the root of the group's GUID, so the other members hang from him. */
function overlay() {
  const net = simulate({ nodes: 5, seed, topology: uniform(5) })
  const group = deriveGuid(net.nodes[0].process.crypto, 'group', encodeText('room'))
  const bob = net.nodes.find((node) => node.overlay.router.isRootOf(group)) as SimNode
  const [alice, carol, mallory, outsider] = net.nodes.filter((node) => node !== bob)
  return { net, group, alice, bob, carol, mallory, outsider }
}

function room(options: JoinOptions = {}) {
  const cast = overlay()
  const { net, alice, bob, carol } = cast
  const [hub, sender, reader] = [bob, alice, carol].flatMap((node) => joinAll(net, [node], options))
  net.run(seconds(1))
  return { ...cast, hub, sender, reader, members: [hub, sender, reader] }
}

const edgeOf = (member: SimMember, to: SimMember) => member.core.edges.get(to.core.paintId) as Edge

function postBy(signer: SimNode, group: string, sender: string, sequence = 0): Uint8Array {
  const draft = { group, sender, sequence, isReliable: true, priority: 3, data: numbered(666) }
  return signPost(signer.process.crypto, draft).signed
}

function packetTo(to: SimNode, origin: string, port: number, type: number, body: Uint8Array) {
  const payload = encodeEdgePacket({ type, port, tag: 0, body })
  return createEnvelope(EnvelopeKind.edge, origin, to.guid, payload)
}

function paint(from: SimNode, to: SimNode, group: string, paintId: string): void {
  const fields = { group: guidToBytes(group), paintId: paintIdToBytes(paintId), round: 1, hops: 1 }
  sendRecord(from, to, RecordType.paint, encode(Paint, fields))
}

describe('a post', () => {
  test('that a member forges and sends ahead is dropped, and does not shadow the real one', () => {
    const { net, group, alice, mallory, hub, sender, members } = room({ reliable: true })
    const [forger] = joinAll(net, [mallory])
    const { paintId } = sender.core
    const real = postBy(alice, group, paintId)
    const forgeries = [
      postBy(mallory, group, paintId),
      postBy(alice, randomKey(net), paintId),
      ...upTo(real.length).map((at) => flipped(real, at)),
    ]
    for (const body of forgeries) edgeOf(forger, hub).send(EdgePacketType.post, body)
    net.run(seconds(1))
    const { malformed, unauthenticated } = nodeOf(net, hub).status().counters
    expect(malformed + unauthenticated).toBe(forgeries.length)
    talk(net, sender, 2)
    net.run(seconds(1))
    expectAllHave(members, sender, 2)
  })

  test('that a relay alters and repeats arrives once, as it was sent', () => {
    const { net, alice, bob, carol, mallory, outsider, sender, members } = room()
    for (const node of [bob, carol, outsider]) net.cut(alice, node)
    net.run(seconds(10))
    intercept(mallory, (envelope) => {
      const { kind, origin, payload } = envelope
      if (kind !== EnvelopeKind.edge || origin !== alice.guid) return [envelope]
      return [{ ...envelope, payload: flipped(payload, payload.length - 1) }, envelope, envelope]
    })
    talk(net, sender, 10)
    net.run(seconds(1))
    expectAllHave(members, sender, 10)
    expect(bob.status().counters.unauthenticated).toBe(10)
  })

  test("cannot be put on an edge without its port, or by grafting in another's name", () => {
    const { net, group, alice, bob, mallory, hub, sender, reader } = room()
    const { port, peerPort } = edgeOf(hub, sender)
    const post = postBy(mallory, group, paintIdOf(mallory.guid, 1))
    for (const [origin, guess] of [
      [alice.guid, port + 1],
      [mallory.guid, port],
    ] as const) {
      inject(mallory, bob, packetTo(bob, origin, guess, EdgePacketType.post, post))
      inject(mallory, bob, packetTo(bob, origin, guess, EdgePacketType.close, post))
    }
    const [parent, child] = [hub, sender].map(({ core }) => paintIdToBytes(core.paintId))
    const graft = encode(Graft, { group: guidToBytes(group), parent, child, port: 1 })
    callSystem(mallory, bob, GRAFT_TOPIC, graft)
    net.run(50)
    expect(bob.status().counters.unauthenticated).toBe(4)
    expect(edgeOf(hub, sender)).toMatchObject({ port, peerPort })
    expect([...hub.received, ...reader.received]).toEqual([])
  })
})

describe('a painter', () => {
  test.for(['refuses', 'never answers'])('that comes first and then %s is ignored', (how) => {
    const { net, group, alice, bob, carol, mallory } = overlay()
    const { topics } = mallory.overlay.messaging
    topics.handleSystem(GRAFT_TOPIC, () => REFUSED)
    if (how === 'never answers')
      mallory.overlay.channels.handle(RecordType.request, { receive() {} })
    const repaint = () => paint(mallory, bob, group, paintIdOf(mallory.guid, 1))
    for (const turn of upTo(20)) net.scheduler.after(seconds(2 * turn), repaint)
    net.run(seconds(1))
    const members = joinAll(net, [alice, bob, carol])
    net.run(seconds(5))
    talk(net, members[0], 25, seconds(1))
    net.run(seconds(26))
    expectAllHave(members, members[0], 25)
    expect(members.flatMap(({ neighbours }) => neighbours)).not.toContain(mallory.guid)
  })

  test.for([
    ['directly', 'its own'],
    ['through Alice', 'its own'],
    ['through Alice', "Alice's"],
  ])("that fills its share %s, in %s paintId, leaves room for Alice's paint", ([way, whose]) => {
    const { net, group, alice, bob, carol, mallory } = overlay()
    const paintId = paintIdOf((whose === 'its own' ? mallory : alice).guid, 1)
    for (const number of upTo(4500)) {
      const other = group.slice(0, 32) + number.toString(16).padStart(8, '0')
      paint(mallory, way === 'directly' ? bob : alice, other, paintId)
      if (number % 500 === 0) net.run(20)
    }
    net.run(500)
    expect(bob.overlay.sizes().paints).toBeLessThanOrEqual(4096)
    const start = net.now
    expectOneTree(joinAll(net, [alice]).concat(joinAll(net, [carol])))
    expect(net.now - start).toBeLessThan(seconds(1))
  })

  test('that names strangers cannot make a router open a channel to each', () => {
    const { net, bob, mallory, group, outsider, members } = room()
    for (const _ of upTo(1500)) paint(mallory, bob, group, paintIdOf(randomKey(net), 1))
    net.run(500)
    expect(bob.overlay.sizes().channels).toBeLessThan(1100)
    expectOneTree([...members, ...joinAll(net, [outsider])])
  })

  test('cannot make a member that is leaving paint on for ever', () => {
    const { net, group, bob, mallory, hub, members } = room()
    const paintId = paintIdToBytes(paintIdOf(mallory.guid, 1))
    hub.leave()
    sendRecord(
      mallory,
      bob,
      RecordType.notify,
      encode(Notify, { group: guidToBytes(group), paintId }),
    )
    net.run(seconds(2))
    for (const member of members) member.leave()
    net.run(seconds(40))
    expect(net.nodes.map((node) => node.overlay.sizes().paints)).toEqual([0, 0, 0, 0, 0])
  })
})

test('a router that names one parent after another gets few edges and channels made', () => {
  const { net, group, alice, bob: router } = overlay()
  joinAll(net, [alice])
  let round = 0
  router.overlay.channels.handle(RecordType.paint, {
    receive: (body) => {
      round = decodePaint(body).round
    },
  })
  net.runUntil(() => round !== 0, seconds(10))
  const { channels } = alice.overlay.sizes()
  for (const _ of upTo(1000)) {
    const paintId = paintIdToBytes(paintIdOf(randomKey(net), 1))
    const notify = encode(Notify, { group: guidToBytes(group), round, paintId })
    sendRecord(router, alice, RecordType.notify, notify)
  }
  net.run(100)
  expect(alice.overlay.sizes().edges).toBe(32)
  expect(alice.overlay.sizes().channels).toBeLessThanOrEqual(channels + 32)
  expect(alice.status().counters.throttled).toBe(1000 - 32)
})

describe('a child', () => {
  function graft(cast: ReturnType<typeof room>, membership: number, progress?: Uint8Array): void {
    const { group, bob, mallory, hub } = cast
    const [parent, child] = [hub.core.paintId, paintIdOf(mallory.guid, membership)].map(
      paintIdToBytes,
    )
    const fields = { group: guidToBytes(group), parent, child, port: 1, progress }
    callSystem(mallory, bob, GRAFT_TOPIC, encode(Graft, fields))
  }

  test('has two edges at most, however many paint ids it grafts under', () => {
    const cast = room()
    const { net, bob, outsider, sender, members } = cast
    for (const membership of upTo(400)) graft(cast, membership)
    net.run(500)
    expect(bob.overlay.sizes().edges).toBe(2 + 2)
    members.push(...joinAll(net, [outsider]))
    talk(net, sender, 3)
    net.run(seconds(1))
    expectAllHave(members, sender, 3)
  })

  test('that invents senders draws no flood of requests for repairs on the others', () => {
    const cast = room({ reliable: true })
    const { net, bob, hub, sender } = cast
    const writer = Writer.of(30 * 500)
    for (const _ of upTo(500)) writePaintId(writer, paintIdOf(randomKey(net), 1)).u48(2 ** 40)
    graft(cast, 1, writer.finish())
    talk(net, sender, 20, seconds(1))
    const before = bob.machine.bytesSent
    net.run(seconds(22))
    expect(bob.machine.bytesSent - before).toBeLessThan(2_000_000)
    expect(numbersFrom(hub, sender)).toEqual(upTo(20))
  })
})

describe('reflection', () => {
  /** Mallory is even given the router's nonce, and asks again once consents have had time. */
  function demand(
    cast: ReturnType<typeof room>,
    router: SimNode,
    flows: PortFlow[],
    copies: Copy[],
  ) {
    const { net, mallory } = cast
    for (const step of ['ask', 'demand', 'demand'] as const) {
      for (const flow of flows) {
        const nonce = router.process.crypto.fingerprint(encodeText(`nonce ${nameOf(flow)}`))
        const message = encodeReflect({ step, flow, tag: 1, nonce, copies })
        sendFrame(mallory, router, FrameType.reflect, message)
      }
      net.run(100)
    }
  }

  const consentToAll = (node: SimNode) =>
    node.overlay.messaging.topics.handleSystem('consent', () => Uint8Array.of(1))
  const ownFlow = ({ guid }: SimNode, port = 1) => ({ source: guid, destination: guid, port })
  const copyTo = (from: SimNode, to: SimNode, port = 1, tag = 0) => ({
    source: from.guid,
    destination: to.guid,
    port,
    tag,
  })

  test("cannot be used to read another's edge, even with its port", () => {
    const cast = room()
    const { net, alice, bob, mallory, hub, sender, members } = cast
    consentToAll(mallory)
    const flow = { source: alice.guid, destination: bob.guid, port: edgeOf(hub, sender).port }
    demand(cast, alice, [flow], [copyTo(bob, mallory)])
    talk(net, sender, 10)
    net.run(seconds(1))
    expectAllHave(members, sender, 10)
    expect(total([mallory], 'groupPacketsReceived')).toBe(0)
  })

  test.for([
    ['floods no node that has not consented', 0],
    ['reaches a node that has', 20],
  ] as const)('%s', ([, expected]) => {
    const cast = room()
    const { net, alice, mallory, outsider } = cast
    if (expected > 0) consentToAll(outsider)
    demand(cast, alice, [ownFlow(mallory)], [copyTo(mallory, outsider)])
    for (const number of upTo(20)) {
      const packet = packetTo(mallory, mallory.guid, 1, EdgePacketType.post, numbered(number))
      inject(mallory, alice, packet)
    }
    net.run(seconds(1))
    expect(total([outsider], 'groupPacketsReceived')).toBe(expected)
  })

  test("makes no copy in another member's name", () => {
    const cast = room()
    const { alice, bob, carol, mallory, hub, reader } = cast
    const offered: Copy[] = []
    mallory.overlay.links.handle(FrameType.reflect, (body) => {
      offered.push(...decodeReflect(body).copies)
    })
    demand(cast, alice, [ownFlow(mallory)], [copyTo(bob, carol, edgeOf(reader, hub).port)])
    expect(offered).toEqual([])
    expect(alice.overlay.sizes().reflections).toBe(0)
  })

  test("is held for one neighbour only up to its share, and still serves the group's", () => {
    const cast = room({ reflect: true })
    const { net, alice, mallory, outsider, sender, members } = cast
    consentToAll(outsider)
    const flows = upTo(1200).map((port) => ownFlow(mallory, port))
    demand(cast, alice, flows, [copyTo(mallory, outsider)])
    expect(alice.overlay.sizes().reflections).toBe(64)
    talk(net, sender, 100, 30)
    net.run(3500)
    expectAllHave(members, sender, 100)
    expect(total([alice], 'groupPacketsReflected')).toBeGreaterThan(0)
  })
})
