// Every message about objects and groups, with odd fields and spoiled bytes, sent by a member that
// knows the paint ids, ports and ids that make them count.

import { expect, test } from 'vitest'
import type { Random } from '../../sim/engine/random.js'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { simulate } from '../../sim/engine/simulation.js'
import { leftoverFaults } from '../../sim/explorer/state-checks.js'
import { uniform } from '../../sim/topology/topology.js'
import { GRAFT_TOPIC } from '../../src/core/groups/grafts.js'
import { nameOf } from '../../src/core/groups/rules/copies.js'
import { POINTERS_TOPIC } from '../../src/core/objects/feed.js'
import { EMPTY, encodeText, Writer } from '../../src/core/wire/bytes.js'
import { encodeEdgePacket } from '../../src/core/wire/edge-packet.js'
import { createEnvelope } from '../../src/core/wire/envelope.js'
import {
  type EdgeFlow,
  Graft,
  GraftReply,
  Notify,
  Paint,
  Reflection,
} from '../../src/core/wire/generated/groups.js'
import {
  HolderProof,
  PointerUpdate,
  PublishAck,
  SearchReply,
} from '../../src/core/wire/generated/objects.js'
import { EnvelopeKind, FrameType, RecordType } from '../../src/core/wire/numbers.js'
import { paintIdOf, paintIdToBytes, signPost, writePaintId } from '../../src/core/wire/post.js'
import { encode, guidToBytes, sign } from '../../src/core/wire/records.js'
import { encodeSearch } from '../../src/core/wire/search.js'
import { expectAllHave, joinAll, numbered } from './group-story.js'
import {
  batchBy,
  callSystem,
  inject,
  junk,
  leaseBy,
  sendFrame,
  sendRecord,
  spoiled,
} from './hostile-story.js'
import { randomKey, seed, timeOf } from './story.js'

const NODES = 5

function stage() {
  const net = simulate({ nodes: NODES, seed, topology: uniform(5) })
  const members = joinAll(net, net.nodes, { reliable: true, reflect: true })
  const [alice, , mallory] = net.nodes
  const object = randomKey(net)
  net.finish(alice.publish(object))
  const { random } = net
  const guid = () => random.pick([...net.nodes.map((node) => node.guid), object])
  const u32 = () => random.pick([0, 1, 2, 3, random.u32(), 2 ** 32 - 1])
  const u48 = () => random.pick([u32(), 2 ** 17, 2 ** 48 - 1])
  const paintId = () => random.pick([random.pick(members).core.paintId, paintIdOf(guid(), u32())])
  const some = <T>(most: number, make: () => T) =>
    Array.from({ length: random.below(most + 1) }, make)
  const others = net.nodes.filter((node) => node !== mallory)
  const dice = { random, guid, u32, u48, paintId, some }
  return { net, members, alice, mallory, others, object, ...dice }
}

type Stage = ReturnType<typeof stage>

const mangled = (random: Random, bytes: Uint8Array, mostBytes = 1000) =>
  random.chance(0.1) ? junk(random, mostBytes) : spoiled(random, bytes)
const portOf = ({ random, u48 }: Stage) => random.pick([u48(), u48(), u48(), -1, 0.5, NaN, 2 ** 60])

function progressOf({ some, paintId, u48 }: Stage): Uint8Array {
  const writer = Writer.of(90)
  some(3, () => writePaintId(writer, paintId()).u48(u48()))
  return writer.finish()
}

const NONSENSE: Record<string, (cast: Stage) => void> = {
  'pointer updates'({ random, mallory, others, guid, u32, some }) {
    const incarnation = random.below(3)
    const lease = leaseBy(mallory, mallory, { incarnation, counter: u32(), lifetimeMs: u32() })
    const changes = some(3, () => {
      const objects = [guid(), ...some(31, guid)]
      const { number, batch } = batchBy(mallory, incarnation, u32(), objects, random.below(5))
      return { number, mask: u32(), batch: spoiled(random, batch) as typeof batch }
    })
    const fields = { leftMs: u32(), feed: u32(), sequence: random.below(2), distanceUs: u32() }
    const update = encode(PointerUpdate, { ...fields, lease: spoiled(random, lease), changes })
    callSystem(mallory, random.pick(others), POINTERS_TOPIC, mangled(random, update))
  },

  'searches, their replies and publish acks'({ random, mallory, others, object, guid, u32, some }) {
    const to = random.pick(others)
    const { crypto } = mallory.process
    if (random.chance(0.1)) to.locate(object)
    const { open } = to.overlay.objects.searches as unknown as { open: Map<number, unknown> }
    const search = random.pick([u32(), ...open.keys()])
    const held = encode(HolderProof, {
      publicKey: crypto.publicKey,
      object: guidToBytes(guid()),
      search,
    })
    const proof = sign(crypto, 'holding', spoiled(random, held))
    const hops = random.pick([undefined, EMPTY, junk(random, 800)])
    const reply = { search, kind: random.below(5), trail: u32(), holder: guidToBytes(guid()) }
    const order = { id: u32(), object: guid(), trail: u32() % 128, skip: some(60, u32), hops }
    const { incarnation } = to.overlay.context
    const [kind, payload] = random.pick<[number, Uint8Array]>([
      [EnvelopeKind.search, encodeSearch(order)],
      [EnvelopeKind.searchReply, encode(SearchReply, { ...reply, proof, hops })],
      [EnvelopeKind.publishAck, encode(PublishAck, { incarnation, number: u32(), mask: u32() })],
    ])
    const [destination, toKey] = [random.pick([to.guid, guid()]), random.chance(0.3)]
    const bytes = mangled(random, payload, 1075)
    inject(mallory, to, createEnvelope(kind, guid(), destination, bytes, { toKey }))
  },

  'paints and notifications'({ random, members, mallory, others, u32, paintId, some }) {
    const to = random.pick(others)
    const { group, attachment } = members.find(({ guid }) => guid === to.guid)?.core ?? {}
    const { round } = attachment as unknown as { round: number }
    const paint = () => paintIdToBytes(paintId())
    const shared = { group: guidToBytes(group as string), round, paintId: paint(), hops: u32() }
    const notify = { quashed: random.pick([EMPTY, paint()]), isEnd: random.chance(0.5) }
    const [type, body] = random.pick<[number, Uint8Array]>([
      [RecordType.paint, encode(Paint, { ...shared, concede: paint(), ignore: some(32, paint) })],
      [RecordType.notify, encode(Notify, { ...shared, ...notify, quashedHops: u32() })],
    ])
    sendRecord(mallory, to, type, mangled(random, body))
  },

  'grafts and their replies'(cast) {
    const { random, net, members, mallory, u32, some } = cast
    const place = random.below(NODES)
    const { group, paintId } = members[place].core
    const ends = {
      parent: paintIdToBytes(paintId),
      child: paintIdToBytes(paintIdOf(mallory.guid, u32())),
    }
    const fields = { port: portOf(cast), progress: progressOf(cast) }
    const graft = encode(Graft, { group: guidToBytes(group), ...ends, ...fields })
    if (net.nodes[place] !== mallory) {
      callSystem(mallory, net.nodes[place], GRAFT_TOPIC, mangled(random, graft))
    }
    const reply = encode(GraftReply, { answer: u32(), ancestors: some(65, u32), ...fields })
    mallory.overlay.messaging.topics.handleSystem(GRAFT_TOPIC, () => mangled(random, reply))
    const victim = members[random.pick([0, 1, 3, 4])]
    victim.core.grafts.ask(members[2].core.paintId, () => {})
  },

  'packets on an edge'(cast) {
    const { random, members, mallory, u32, u48, paintId } = cast
    const { group, edges } = members[2].core
    const edge = edges.live().at(0)
    if (!edge) return
    const draft = { group, sender: paintIdOf(mallory.guid, u32()), sequence: u48(), priority: 3 }
    const post = signPost(mallory.process.crypto, {
      ...draft,
      isReliable: random.chance(0.5),
      data: EMPTY,
    })
    const part = Writer.of(10).u48(random.below(4)).u16(random.below(3)).u16(random.below(4))
    const [type, body] = random.pick<[number, Uint8Array]>([
      [1, post.signed],
      [2, Uint8Array.of(...part.finish(), ...junk(random, 1035))],
      [random.pick([0, 3, 4, 8]), Writer.of(6).u48(u48()).finish()],
      [5, writePaintId(Writer.of(36), paintId()).u48(u48()).u48(u48()).finish()],
    ])
    const packet = { port: edge.peerPort as number, tag: u32() % 256, body: mangled(random, body) }
    const payload = encodeEdgePacket({
      ...packet,
      type: random.chance(0.003) ? 6 + random.below(2) : type,
    })
    mallory.overlay.router.send(createEnvelope(EnvelopeKind.edge, mallory.guid, edge.peer, payload))
  },

  'reflections and consents'(cast) {
    const { random, mallory, others, guid, u32, u48, some } = cast
    const to = random.pick(others)
    const flow = { source: guid(), destination: random.pick([mallory.guid, guid()]), port: u48() }
    const pack = (source: string, destination: string, port: number) =>
      ({
        source: guidToBytes(source),
        destination: guidToBytes(destination),
        port,
        tag: u32() % 4,
      }) as EdgeFlow
    const message = encode(Reflection, {
      step: random.below(5),
      flow: pack(flow.source, flow.destination, flow.port),
      nonce: to.process.crypto.fingerprint(encodeText(`nonce ${nameOf(flow)}`)),
      copies: some(random.pick([2, 19]), () =>
        pack(guid(), guid(), random.chance(0.9) ? u48() : portOf(cast)),
      ),
    })
    sendFrame(mallory, to, FrameType.reflect, mangled(random, message))
    callSystem(mallory, to, 'consent', junk(random, 26))
  },
}

test.for(Object.entries(NONSENSE))(
  'arbitrary %s make no node throw or break, and leave nothing behind',
  ([, sendNonsense]) => {
    const cast = stage()
    const { net, members, alice, mallory, others, object } = cast
    for (let round = 0; round < 25; round++) {
      for (let count = 0; count < 20; count++) sendNonsense(cast)
      net.run(50)
    }
    const malformed = others.map((node) => node.status().counters.malformed)
    expect(Math.max(...malformed)).toBeGreaterThan(10)
    mallory.crash()
    net.run(seconds(45))

    const rest = members.filter(({ guid }) => guid !== mallory.guid)
    rest[1].send(numbered(0))
    expect(net.finish(others[1].locate(object))).toEqual([alice.guid])
    net.run(seconds(1))
    expectAllHave(rest, rest[1], 1)
    timeOf(net, ...rest.map((member) => member.leave()))
    net.run(seconds(30))
    const holdersAt = (node: SimNode) => node.overlay.pointers.holders.size
    // Only its own and Alice's are left once Mallory's leases have run out.
    net.runUntil(() => others.every((node) => holdersAt(node) <= 2), seconds(130), seconds(1))
    for (const node of others) {
      expect(leftoverFaults(node, NODES)).toEqual([])
      expect(new Set(Object.values(node.overlay.groups.sizes))).toEqual(new Set([0]))
    }
  },
)
