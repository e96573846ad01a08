// How much a peer can make a node answer, dial, probe and hold.

import { describe, expect, test, vi } from 'vitest'
import { ModelCrypto } from '../../sim/engine/model-crypto.js'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { tagOf } from '../../src/core/base/guid.js'
import { MAX_ALIASES, MAX_HOPS } from '../../src/core/base/limits.js'
import { encodeContacts } from '../../src/core/membership/rows.js'
import { encodeStep } from '../../src/core/transport/channels/handshake.js'
import { EMPTY, Writer } from '../../src/core/wire/bytes.js'
import { type Contact, createContact } from '../../src/core/wire/contact.js'
import { createEnvelope, withTransit } from '../../src/core/wire/envelope.js'
import { ChannelStep, EnvelopeKind, PacketType } from '../../src/core/wire/numbers.js'
import type { TopicMessage } from '../../src/core/wire/topic-message.js'
import { fuzzPackets } from '../fuzz/packets.js'
import { callSystem, inject, intercept } from './hostile-story.js'
import { HELLO, inbox, randomKey, seed } from './story.js'

function overlay() {
  const net = simulate({ nodes: 3, seed, topology: uniform(1) })
  const [alice, bob, mallory] = net.nodes
  /** A machine that runs no node, and has asked for nothing. */
  const bystander = net.network.addMachine()
  const sizes: number[] = []
  net.network.tap = (packet, _, to) => {
    if (to === bystander) sizes.push(packet.length)
    return packet
  }
  return { net, alice, bob, mallory, bystander, sizes }
}

const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0)
const throttledAt = (node: SimNode): number => node.status().counters.throttled

function invented({ random }: Simulation, addresses: string[]): Contact {
  return createContact(new ModelCrypto(random.bytes(32), random), addresses, [])
}

describe('an address that has not answered a challenge', () => {
  test.for([1, 40])('gets no more bytes than the %i packets that came in its name', (count) => {
    const { net, bob, mallory, bystander, sizes } = overlay()
    const forged: number[] = []
    const sendAsUsual = mallory.process.sendDatagram.bind(mallory.process)
    mallory.process.sendDatagram = (to, packet) => {
      if (to !== bob.machine.endpoint || forged.length >= count) return sendAsUsual(to, packet)
      forged.push(packet.length)
      net.network.sendDatagram(bystander, to, packet)
    }
    const large = new Uint8Array(20_000)
    bob.handle('large', () => large)
    mallory.request(bob.guid, 'large', EMPTY)
    net.run(seconds(60))
    expect(sizes.length).toBeGreaterThan(0)
    expect(sum(sizes)).toBeLessThanOrEqual(sum(forged))
    expect(bob.linkTo(mallory)?.endpoint).toBe(mallory.machine.endpoint)
  })

  test('gets at most one packet, and no larger, for an echo or an unknown link', () => {
    const { net, bob, bystander, sizes } = overlay()
    const echo = (type: number, tag: number) => Writer.of(9).u8(type).u32(1).u32(tag).finish()
    const answerTo = (packet: Uint8Array): number[] => {
      net.network.sendDatagram(bystander, bob.machine.endpoint, packet)
      net.run(seconds(1))
      return sizes.splice(0)
    }
    expect(answerTo(echo(PacketType.echo, tagOf(bob.guid)))).toEqual([9])
    expect(answerTo(new Uint8Array(28).with(0, PacketType.sealed))).toEqual([5])
    expect(answerTo(echo(PacketType.echo, 0))).toEqual([])
    expect(answerTo(echo(PacketType.echoReply, tagOf(bob.guid)))).toEqual([])
    expect(answerTo(echo(PacketType.reset, 0))).toEqual([])
    expect(answerTo(Uint8Array.of(PacketType.sealed))).toEqual([])
  })
})

describe("a peer's rate", () => {
  test.for(['rows', 'probe'])(
    'of %s calls is 64 at once, and leaves the others theirs',
    (topic) => {
      const { net, alice, bob, mallory } = overlay()
      net.run(seconds(2))
      const ask = (from: SimNode) =>
        callSystem(from, bob, topic, topic === 'rows' ? EMPTY : from.overlay.links.contact().signed)
      for (let count = 0; count < 100; count++) ask(mallory)
      ask(alice)
      net.run(100)
      expect(throttledAt(bob)).toBe(100 - 64)
      net.run(seconds(1))
      ask(mallory)
      net.run(100)
      expect(throttledAt(bob)).toBe(100 - 64)
    },
  )

  test('of any system topic is 32 MiB at once and 2,000 KiB a second, replies included', () => {
    const { net, alice, bob, mallory } = overlay()
    const { topics } = bob.overlay.messaging
    topics.handleSystem('costly', () => new Uint8Array(100 * 1024))
    const servedOf = (count: number, from: SimNode, topic: string): number => {
      const message = { topic, data: EMPTY } as TopicMessage
      const outcomes = Array.from({ length: count }, () => topics.runSystem(from.guid, message))
      return outcomes.filter(({ status }) => status === 'done').length
    }
    expect(servedOf(400, mallory, 'costly')).toBe(328)
    expect(throttledAt(bob)).toBe(400 - 328)
    expect(servedOf(1, alice, 'costly')).toBe(1)
    expect(servedOf(40_000, mallory, 'ping')).toBe(40_000)
    net.run(seconds(1))
    expect(servedOf(400, mallory, 'costly')).toBe(20)
  })

  test('of handshakes in made-up names is 256 at once, and leaves the others theirs', () => {
    const { net, alice, bob, mallory } = overlay()
    const { channels } = bob.overlay.sizes()
    const offer = (from: SimNode): void => {
      const noise = from.process.crypto.handshake('initiator').write(EMPTY)
      const ids = { initiatorId: 7, responderId: 0, via: undefined }
      const step = encodeStep({ step: ChannelStep.offer, ...ids, noise })
      inject(from, bob, createEnvelope(EnvelopeKind.channel, randomKey(net), bob.guid, step))
    }
    for (let count = 0; count < 400; count++) offer(mallory)
    net.run(15)
    offer(alice)
    net.run(100)
    expect(throttledAt(bob)).toBe(400 - 256)
    expect(bob.overlay.sizes().channels - channels).toBe(256 + 1)
    net.run(seconds(30))
    expect(bob.overlay.sizes().channels).toBe(channels)
  })

  test('of hellos is 32 at once and 5 a second, and keeps no newcomer out', () => {
    const { net, bob, mallory } = overlay()
    const helloReceived = vi.spyOn(bob.overlay.links, 'helloReceived')
    Object.assign(mallory.overlay.links, {
      helloReceived: () => new Error('it only wants the hello'),
    })
    const { hellos } = mallory.overlay.links as unknown as { hellos: object }
    Object.assign(hellos, { limiter: { take: () => true } })
    const carol = net.add({ bootstrap: [bob] })
    for (let count = 0; count < 200; count++) {
      mallory.overlay.links.dialer.dial({ addresses: [bob.machine.address] }, () => {})
      net.run(10)
    }
    const hers = helloReceived.mock.calls.filter(([, { contact }]) => contact.guid === mallory.guid)
    expect(hers.length).toBeGreaterThanOrEqual(32)
    expect(hers.length).toBeLessThanOrEqual(32 + 2 * 5)
    expect(carol.started.result).toBe('joined')
  })
})

describe('addresses that peers name', () => {
  test('are dialled 256 at a time, and 50 a second after the first 512', () => {
    const { net, bob, bystander } = overlay()
    const dial = vi.spyOn(bob.process, 'dial')
    const contact = invented(net, [bystander.address])
    const dialMany = (): void => {
      for (let count = 0; count < 300; count++) bob.overlay.links.dialer.dial(contact, () => {})
      net.run(100)
    }
    dialMany()
    expect(dial).toHaveBeenCalledTimes(256)
    for (let round = 0; round < 10; round++) dialMany()
    expect(dial).toHaveBeenCalledTimes(512 + 50)
  })

  test('get 3 echoes for a contact, for 512 contacts at a time', () => {
    const { net, bob, bystander, sizes } = overlay()
    const contact = invented(net, new Array(8).fill(bystander.address))
    for (let count = 0; count < 1000; count++) bob.overlay.links.echoes.measure(contact, () => {})
    expect(sizes).toHaveLength(3 * 512)
  })

  test('get echoes for 200 contacts a second after the first 2,048, if they answer at once', () => {
    const { net, alice, bob } = overlay()
    let answered = 0
    for (let round = 0; round < 11; round++) {
      for (let count = 0; count < 500; count++) {
        bob.overlay.links.echoes.measure(alice.overlay.links.contact(), (rttMs) => {
          if (rttMs !== undefined) answered++
        })
      }
      net.run(100)
    }
    expect(answered).toBe(2048 + 200)
  })

  test('cost a bystander little when a member makes up nodes that live there', () => {
    const { net, alice, bob, mallory, bystander, sizes } = overlay()
    const dial = vi.spyOn(bob.process, 'dial')
    const flow = net.flow(alice, bob, { perSecond: 10 })
    const lies = () => encodeContacts([1, 2, 3, 4].map(() => invented(net, [bystander.address])))
    for (let round = 0; round < 200; round++) {
      callSystem(mallory, bob, 'leave', lies())
      net.run(50)
    }
    const [dials, notices] = [dial.mock.calls.length, 16 + 10]
    expect(dials).toBeGreaterThan(0)
    expect(dials).toBeLessThanOrEqual(512 + 50 * 10)
    expect(sizes.length).toBeLessThanOrEqual(3 * notices)
    expect(flow.end().lost).toBe(0)
  })
})

describe('local addresses', () => {
  test('are trusted from a neighbour on this host, and from anyone while all are on it', () => {
    const { alice, bob, mallory } = overlay()
    const { links } = bob.overlay
    Object.assign(links.get(alice.guid) ?? {}, { isLocal: true })
    expect([alice, mallory].map(({ guid }) => links.mustBeRemote(guid))).toEqual([false, true])
    links.exposed = false
    expect(links.mustBeRemote(mallory.guid)).toBe(false)
  })

  test('stop being trusted with the first packet of a neighbour that knows of other hosts', () => {
    const { net, alice, bob } = overlay()
    bob.overlay.links.exposed = false
    net.finish(alice.ping(bob.guid))
    expect(bob.overlay.links.exposed).toBe(true)
  })

  test("are left out of a peer's contact, but not out of the owner's bootstrap", () => {
    const { net, bob, bystander } = overlay()
    const dial = vi.spyOn(bob.process, 'dial')
    const endpointOf = vi.spyOn(bob.process, 'endpointOf')
    const contact = invented(net, [bystander.address])
    bob.overlay.links.dialer.dial(contact, () => {})
    bob.overlay.links.dialer.dial({ addresses: contact.addresses }, () => {})
    bob.overlay.links.echoes.measure(contact, () => {})
    expect(dial.mock.calls.map(([target]) => target.mustBeRemote)).toEqual([true, undefined])
    expect(endpointOf).toHaveBeenCalledWith(bystander.address, true)
  })

  test("in a forged contact do not borrow a local neighbour's trust", () => {
    const { net, alice, bob, mallory, bystander, sizes } = overlay()
    const { links, table } = bob.overlay
    Object.assign(links.get(alice.guid) ?? {}, { isLocal: true })
    net.cut(alice, bob)
    bob.ping(alice.guid)
    net.runUntil(() => bob.linkTo(alice)?.state === 'down', seconds(5))
    for (const entry of table.entries()) if (entry.guid === alice.guid) table.remove(entry, 'left')
    const { crypto } = mallory.process
    const forger = Object.create(crypto, { publicKey: { value: alice.process.crypto.publicKey } })
    const measure = vi.spyOn(links.echoes, 'measure')
    callSystem(
      mallory,
      bob,
      'leave',
      encodeContacts([createContact(forger, [bystander.address], [])]),
    )
    net.run(50)
    expect(measure).toHaveBeenCalled()
    expect(sizes).toEqual([])
  })
})

test('an envelope takes its 64th hop, and no 65th', () => {
  const { net, alice, bob, mallory } = overlay()
  const hops: number[] = []
  intercept(bob, (envelope) => {
    if (envelope.kind === 200) hops.push(envelope.transit.hops)
    return [envelope]
  })
  for (const taken of [MAX_HOPS - 1, MAX_HOPS]) {
    inject(
      alice,
      mallory,
      withTransit(createEnvelope(200, alice.guid, bob.guid, HELLO), { hops: taken }),
    )
  }
  net.run(seconds(1))
  expect(hops).toEqual([64])
})

test('a node with 8 aliases is reached through all of them', () => {
  const net = simulate({ nodes: 3, seed, aliases: MAX_ALIASES })
  const [alice, bob] = net.nodes
  const mail = inbox(bob)
  net.finish(alice.request(bob.guid, 'mail', HELLO, { viaAliases: MAX_ALIASES }))
  expect(new Set(bob.status().aliases).size).toBe(8)
  expect(mail).toEqual([HELLO])
})

test('mutated packets, validly sealed ones too, leave a node serving', () => {
  const { faults, counters, honestMessages } = fuzzPackets(3000, 1)
  expect(faults).toEqual([])
  expect(counters.malformed).toBeGreaterThan(300)
  expect(honestMessages).toBeGreaterThan(20)
})
