// What one member that breaks the protocol can and cannot do to the others.

import { describe, expect, test } from 'vitest'
import type { Random } from '../../sim/engine/random.js'
import { minutes, seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type SimulationOptions, simulate } from '../../sim/engine/simulation.js'
import { boundFaults, leftoverFaults } from '../../sim/explorer/state-checks.js'
import { MAX_HOPS } from '../../src/core/base/limits.js'
import { below } from '../../src/core/objects/aliases.js'
import { ALIAS_TRAIL } from '../../src/core/objects/trails.js'
import { CONTROL, MAX_RECORD_BYTES } from '../../src/core/transport/channels/delivery.js'
import {
  decodeStep,
  encodeStep,
  Introductions,
} from '../../src/core/transport/channels/handshake.js'
import { decodeText, EMPTY, encodeText, Writer } from '../../src/core/wire/bytes.js'
import { createContact } from '../../src/core/wire/contact.js'
import { createEnvelope, type Envelope, encodeEnvelope } from '../../src/core/wire/envelope.js'
import { Contacts, RowsRequest } from '../../src/core/wire/generated/control.js'
import {
  ChannelStep,
  EnvelopeKind,
  FrameType,
  PacketType,
  RecordType,
} from '../../src/core/wire/numbers.js'
import { MAX_FRAME_BYTES } from '../../src/core/wire/packet.js'
import { encode } from '../../src/core/wire/records.js'
import { readSealedHeader } from '../../src/core/wire/sealed.js'
import { encodeTopicMessage } from '../../src/core/wire/topic-message.js'
import { SodiumCrypto } from '../../src/hosts/node/sodium-crypto.js'
import { type Changes, changed } from '../support/envelopes.js'
import {
  batchBy,
  feed,
  flipped,
  inject,
  intercept,
  junk,
  leaseBy,
  sendFrame,
  spoiled,
} from './hostile-story.js'
import { seed } from './story.js'

const REAL = { crypto: (seed: Uint8Array) => new SodiumCrypto(seed) }
const SECRET = 'attack at dawn'

/** Bob notes each message on the topic `note`. */
function overlay(options: Partial<SimulationOptions> = {}) {
  const net = simulate({ nodes: 3, seed, ...options })
  const [alice, bob, mallory, carol] = net.nodes as [SimNode, SimNode, SimNode, SimNode]
  const notes: Array<{ from: string; text: string }> = []
  bob.handle('note', ({ from, data }) => void notes.push({ from, text: decodeText(data) }))
  return { net, alice, bob, mallory, carol, notes }
}

/** Mallory is the only way from Alice to Bob. */
function relayed(options: Partial<SimulationOptions> = {}) {
  const cast = overlay(options)
  cast.net.cut(cast.alice, cast.bob)
  cast.net.run(seconds(10))
  return cast
}

function isSealed({ kind, origin, destination, payload }: Envelope, from: SimNode, to: SimNode) {
  const isTheirs = origin === from.guid && destination === to.guid
  return isTheirs && kind === EnvelopeKind.channel && payload[0] === ChannelStep.sealed
}

describe('a relay', () => {
  test('sees neither the topic nor the data of a message', () => {
    const { net, alice, bob, mallory, notes } = relayed(REAL)
    let seen = ''
    intercept(mallory, (envelope) => {
      if (isSealed(envelope, alice, bob)) seen += decodeText(envelope.payload)
      return [envelope]
    })
    alice.send(bob.guid, 'note', encodeText(SECRET))
    net.run(seconds(1))
    expect(notes).toEqual([{ from: alice.guid, text: SECRET }])
    expect(seen).not.toBe('')
    expect(seen).not.toContain(SECRET)
    expect(seen).not.toContain('note')
  })

  test('cannot alter any byte of a message, or have it delivered twice', () => {
    const { net, alice, bob, mallory, notes } = relayed(REAL)
    intercept(mallory, (envelope) => {
      if (!isSealed(envelope, alice, bob)) return [envelope]
      const { payload } = envelope
      const altered = [...payload.keys()].map((at) => flipped(payload, at))
      return [...altered, payload, payload].map((each) => ({ ...envelope, payload: each }))
    })
    alice.send(bob.guid, 'note', encodeText(SECRET))
    net.run(seconds(1))
    expect(notes).toEqual([{ from: alice.guid, text: SECRET }])
    expect(bob.status().counters.unauthenticated).toBeGreaterThan(SECRET.length)
  })

  test.for(['no-such-node', 'unreachable', 'overloaded', 'no-session'] as const)(
    'that passes a message on and also bounces it as %s has nothing run twice',
    (reason) => {
      const { net, alice, bob, mallory, notes } = relayed()
      intercept(mallory, (envelope) => {
        if (isSealed(envelope, alice, bob)) mallory.overlay.router.bounce(envelope, reason)
        return [envelope]
      })
      for (const [name, address] of Object.entries({ node: bob.guid, key: { key: bob.guid } })) {
        alice.send(address, 'note', encodeText(`message to a ${name}`))
        net.run(seconds(11))
        alice.request(address, 'note', encodeText(`request to a ${name}`))
        net.run(seconds(11))
      }
      expect(notes.map(({ text }) => text)).toEqual([
        'message to a node',
        'request to a node',
        'message to a key',
        'request to a key',
      ])
    },
  )
})

describe('a forged origin', () => {
  test('on a message that the forger sealed is not believed', () => {
    const { net, alice, bob, mallory, notes } = overlay(REAL)
    const { router } = mallory.overlay
    const send = router.send.bind(router)
    router.send = (envelope) => send({ ...envelope, origin: alice.guid })
    mallory.send(bob.guid, 'note', encodeText(SECRET))
    net.run(1)
    router.send = send
    net.run(seconds(1))
    expect(notes).toEqual([])
    expect(bob.status().counters.unauthenticated).toBe(1)
  })

  test("in a handshake is not believed, and leaves the real origin's session alone", () => {
    const { net, alice, bob, mallory, notes } = relayed(REAL)
    const sessions = [...bob.overlay.channels.to(alice.guid).sessions]
    const introductions = new Introductions(mallory.overlay.context, 0)
    const handshake = mallory.process.crypto.handshake('initiator')
    const sendStep = (step: number, responderId: number, noise: Uint8Array): void => {
      const payload = encodeStep({ step, initiatorId: 7, responderId, via: undefined, noise })
      inject(mallory, bob, createEnvelope(EnvelopeKind.channel, alice.guid, bob.guid, payload))
    }
    intercept(mallory, (envelope) => {
      if (envelope.payload[0] !== ChannelStep.accept) return [envelope]
      const { responderId, noise } = decodeStep(envelope.payload)
      handshake.read(noise)
      sendStep(ChannelStep.confirm, responderId, introductions.write(handshake))
      return []
    })
    sendStep(ChannelStep.offer, 0, handshake.write(EMPTY))
    net.run(seconds(1))
    expect(bob.status().counters.unauthenticated).toBe(1)
    expect(bob.overlay.channels.to(alice.guid).sessions).toEqual(sessions)

    alice.send(bob.guid, 'note', encodeText(SECRET))
    net.run(seconds(1))
    expect(notes).toEqual([{ from: alice.guid, text: SECRET }])
  })
})

describe('headers that are forged and sent ahead', () => {
  test("use up none of an origin's sequence numbers at the destination", () => {
    const { net, alice, bob, mallory } = relayed()
    intercept(mallory, (envelope) => {
      if (!isSealed(envelope, alice, bob)) return [envelope]
      const { type, id, sequence } = readSealedHeader(envelope.payload)
      const forged = [0, 1, 2, 2 ** 20, 2 ** 47].map((ahead) => {
        const header = Writer.of(64).u8(type).u32(id)
        const payload = header.u48(sequence + ahead).bytes(new Uint8Array(53))
        return { ...envelope, payload: payload.finish() }
      })
      return [...forged, envelope]
    })
    const flow = net.flow(alice, bob, { perSecond: 100 })
    net.run(seconds(3))
    expect(bob.status().counters.unauthenticated).toBeGreaterThan(1000)
    expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  })

  test.for<[string, (real: Envelope) => Changes]>([
    ['another payload', ({ payload }) => ({ payload: flipped(payload, payload.length - 1) })],
    ['no hops left', () => ({ transit: { hops: MAX_HOPS } })],
    ['another kind', () => ({ kind: 200 })],
    ['another origin', () => ({ origin: 'f'.repeat(40) })],
    ['another destination', () => ({ destination: 'f'.repeat(40) })],
  ])('with %s do not make a router take the real envelope for a copy', ([, forge]) => {
    const { net, alice, bob, mallory, carol, notes } = overlay({ nodes: 4 })
    // Mallory is given what no member could know: each envelope before Carol has it.
    alice.overlay.router.send = (envelope) => {
      const real = changed(envelope, { transit: { copied: true } })
      inject(mallory, carol, changed(real, forge(real)))
      net.scheduler.after(100, () => inject(alice, carol, real))
    }
    alice.send(bob.guid, 'note', encodeText(SECRET))
    net.run(seconds(1))
    expect(notes).toEqual([{ from: alice.guid, text: SECRET }])
  })
})

describe("a claim to another node's alias", () => {
  test.for(['its own', "the owner's"])('under %s key draws no traffic', (whose) => {
    const { net, alice, bob, mallory } = overlay({ ...REAL, nodes: 6, aliases: 2 })
    const others = net.nodes.filter((node) => node !== mallory)
    const { aliases } = bob.status()
    const trees = () =>
      aliases.flatMap((alias) =>
        others.map((node) => below(node.overlay.pointers, alias, bob.guid)),
      )
    const before = trees()
    const holder = whose === 'its own' ? mallory : bob
    const incarnation = holder === bob ? bob.overlay.context.incarnation : 7
    const claim = batchBy(mallory, incarnation, 0, aliases, ALIAS_TRAIL)
    for (const counter of [0, 1, 2 ** 31]) {
      const lease = leaseBy(mallory, holder, { incarnation, counter })
      for (const node of others) feed(mallory, node, lease, [claim])
    }
    const flow = net.flow(alice, bob, { perSecond: 20, viaAliases: 2 })
    net.run(seconds(2))
    expect(before).toContain(bob.guid)
    expect(trees()).toEqual(before)
    expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  })
})

describe('packets from the wire', () => {
  function recorded() {
    const cast = overlay(REAL)
    const { net, alice, bob } = cast
    const packets: Uint8Array[] = []
    net.network.tap = (packet, from, to) => {
      const isTheirs = from === alice.machine && to === bob.machine
      if (isTheirs && packet[0] === PacketType.sealed) packets.push(packet)
      return packet
    }
    alice.send(bob.guid, 'note', encodeText(SECRET))
    net.run(seconds(1))
    return { ...cast, packets, before: bob.status().counters }
  }

  test('that are replayed are counted and dropped, and do not move the link', () => {
    const { net, alice, bob, mallory, notes, packets, before } = recorded()
    for (const packet of packets) bob.overlay.receiveDatagram(packet, mallory.machine.endpoint)
    expect(bob.status().counters.replayed - before.replayed).toBe(packets.length)
    net.run(seconds(1))
    expect(notes).toHaveLength(1)
    expect(bob.linkTo(alice)).toMatchObject({ state: 'up', endpoint: alice.machine.endpoint })
  })

  test('that are altered or cut short are counted and dropped', () => {
    const { net, alice, bob, notes, packets, before } = recorded()
    const bad = packets.flatMap((packet) => [
      // Flipping the first byte's low bit would make a reset, which has no seal to break.
      ...[...packet.keys()].slice(1).map((at) => flipped(packet, at)),
      ...[...packet.keys()].map((length) => packet.subarray(0, length)),
    ])
    for (const packet of bad) bob.overlay.receiveDatagram(packet, alice.machine.endpoint)
    const { malformed, unauthenticated } = bob.status().counters
    expect(malformed + unauthenticated - before.malformed - before.unauthenticated).toBe(bad.length)
    net.run(seconds(1))
    expect(notes).toHaveLength(1)
    expect(bob.linkTo(alice)?.state).toBe('up')
  })
})

type Nonsense = (cast: ReturnType<typeof overlay>, random: Random) => void

const NONSENSE: Record<string, Nonsense> = {
  frames({ mallory, bob }, random) {
    const type = random.chance(0.002) ? FrameType.close : random.pick([0, 1, 2, 3, 5, 255])
    sendFrame(mallory, bob, type, junk(random, MAX_FRAME_BYTES))
  },

  envelopes({ net, mallory, bob }, random) {
    const guid = () => random.pick([...net.nodes.map((node) => node.guid), 'f'.repeat(40)])
    const mode = random.pick([undefined, 'node', 'alias', 'descent'] as const)
    const bounceHead = Writer.of(22).u8(random.below(4)).u8(random.below(6)).guid(guid()).finish()
    const head = random.pick([EMPTY, Uint8Array.of(random.below(5)), bounceHead])
    const envelope = encodeEnvelope({
      kind: random.below(10),
      origin: guid(),
      destination: guid(),
      toKey: random.chance(0.3),
      transit: {
        copied: random.chance(0.5),
        isChosen: false,
        isMarked: false,
        hops: random.pick([0, 0, 31, 63, 255]),
        avoid: Array.from({ length: random.below(9) }, () => Number.parseInt(guid().slice(32), 16)),
      },
      handling: {
        isData: false,
        patience: random.below(16),
        spread: random.pick([
          undefined,
          { rule: 'copies', count: 3 },
          { rule: 'expected', count: 3 },
        ]),
        waypoint: mode && { guid: guid(), mode },
      },
      payload: Uint8Array.of(...head, ...junk(random, 1075 - head.length)),
    })
    sendFrame(mallory, bob, FrameType.envelope, spoiled(random, envelope))
  },

  records({ mallory, bob }, random) {
    const key = random.pick([undefined, bob.guid, mallory.guid])
    const flags = { system: random.chance(0.2), oneWay: random.chance(0.2), key }
    const message = encodeTopicMessage({ ...flags, topic: random.pick(['note', '']), data: EMPTY })
    const request = Writer.of(10 + message.length).u48(random.below(2 ** random.below(49)))
    const fragment = Writer.of(9).u8(random.below(11)).u32(random.below(8)).u16(random.below(3))
    const [type, body] = random.pick<[number, Uint8Array]>([
      [random.below(13), junk(random, MAX_RECORD_BYTES)],
      [RecordType.message, message],
      [RecordType.request, request.u32(random.below(3)).bytes(message).finish()],
      [RecordType.fragment, Uint8Array.of(...fragment.u16(2).finish(), ...junk(random, 1014))],
    ])
    mallory.overlay.channels.to(bob.guid).send(type, spoiled(random, body), { plan: CONTROL })
  },

  'system requests'({ net, mallory, bob }, random) {
    const relays = random.sample(net.nodes, random.below(5)).map(({ guid }) => guid)
    const address = random.pick([decodeText(junk(random, 40)), bob.machine.address])
    const contact = createContact(mallory.process.crypto, [address], relays).signed
    const rows = {
      contact: random.pick([contact, EMPTY, bob.overlay.links.contact().signed]),
      wanted: Array.from({ length: random.below(42) }, () => random.u32()),
      known: junk(random, 64),
      allFrom: random.pick([undefined, 0, random.u32()]),
      limit: random.u32(),
    }
    const contacts = net.nodes.map((node) => spoiled(random, node.overlay.links.contact().signed))
    const [topic, data] = random.pick<[string, Uint8Array]>([
      [random.pick(['rows', 'probe', 'leave', 'ping', 'other']), junk(random, 3000)],
      ['rows', encode(RowsRequest, rows)],
      ['probe', contact],
      ['leave', encode(Contacts, { contacts })],
    ])
    const call = { address: bob.guid, topic, data: spoiled(random, data) }
    mallory.overlay.messaging.call({ ...call, timeoutMs: 100 }, () => {})
  },
}

test.for(Object.entries(NONSENSE))(
  'arbitrary %s from a member make no node throw, and leave nothing behind',
  ([, sendNonsense]) => {
    const cast = overlay({ nodes: 6, aliases: 1 })
    const { net, alice, bob } = cast
    const flow = net.flow(alice, bob, { perSecond: 20 })
    for (let round = 0; round < 100; round++) {
      for (let count = 0; count < 30; count++) sendNonsense(cast, net.random)
      net.run(50)
      expect(net.nodes.flatMap((node) => boundFaults(node, 128))).toEqual([])
    }
    flow.stop()
    net.run(minutes(1))
    expect(bob.status().counters.malformed).toBeGreaterThan(100)
    expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
    expect(net.nodes.flatMap((node) => leftoverFaults(node, 6))).toEqual([])
  },
)
