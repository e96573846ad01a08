// A member that lies about who is there, and one that takes traffic and does nothing with it.

import { describe, expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { encodeContacts } from '../../src/core/membership/rows.js'
import { EMPTY, Writer } from '../../src/core/wire/bytes.js'
import { createContact } from '../../src/core/wire/contact.js'
import type { Envelope } from '../../src/core/wire/envelope.js'
import { RecordType } from '../../src/core/wire/numbers.js'
import { SodiumCrypto } from '../../src/hosts/node/sodium-crypto.js'
import { callSystem, intercept, sendRecord } from './hostile-story.js'
import { expectOneOverlay, HELLO, inbox, seed } from './story.js'

const MIB = 1024 * 1024

function overlay(crypto?: (seed: Uint8Array) => SodiumCrypto) {
  const net = simulate({ nodes: 4, seed, topology: uniform(5), crypto })
  const [alice, bob, mallory, carol] = net.nodes
  const removed: string[] = []
  alice.overlay.table.removed.listen(({ guid }) => removed.push(guid))
  return { net, alice, bob, mallory, carol, removed }
}

/** Alice and Bob are cut off from each other, and their relay of choice is the one returned. */
function relayed() {
  const cast = overlay()
  const { net, alice, bob } = cast
  net.cut(alice, bob)
  net.run(seconds(10))
  return { ...cast, relay: net.route(alice, bob)[0] }
}

const isForOthers = (node: SimNode, { origin, destination }: Envelope) =>
  origin !== node.guid && destination !== node.guid

describe('a leave notice', () => {
  const real = (seed: Uint8Array) => new SodiumCrypto(seed)

  test("in another's name removes nobody", () => {
    const { net, alice, bob, mallory, removed } = overlay(real)
    const { router } = mallory.overlay
    const send = router.send.bind(router)
    router.send = (envelope) => send({ ...envelope, origin: bob.guid })
    callSystem(mallory, alice, 'leave', encodeContacts([]))
    net.run(seconds(1))
    expect(alice.status().counters.unauthenticated).toBeGreaterThan(0)
    expect(removed).toEqual([])
  })

  test('removes only its sender, and cannot move the node that it names', () => {
    const { net, alice, bob, mallory, removed } = overlay(real)
    const { crypto } = mallory.process
    const forger = { publicKey: bob.process.crypto.publicKey, sign: crypto.sign.bind(crypto) }
    const signer = Object.assign(Object.create(crypto), forger)
    const moved = createContact(signer, [mallory.machine.address], [])
    callSystem(mallory, alice, 'probe', moved.signed)
    callSystem(mallory, alice, 'leave', encodeContacts([moved]))
    net.run(seconds(1))
    expect(removed).toEqual([mallory.guid])
    expect(alice.overlay.table.get(bob.guid)?.contact.addresses).toEqual([bob.machine.address])
  })
})

describe('a relay that acknowledges traffic and drops it', () => {
  test('is got round by requests, each of which runs once', () => {
    const { net, alice, bob, relay } = relayed()
    let dropped = 0
    intercept(relay, (envelope) => {
      if (!isForOthers(relay, envelope)) return [envelope]
      dropped++
      return []
    })
    const mail = inbox(bob)
    for (let count = 0; count < 20; count++) net.finish(alice.request(bob.guid, 'mail', HELLO))
    expect(dropped).toBeGreaterThan(0)
    expect(mail).toHaveLength(20)
  })

  test('is got round when it is the usual relay of the replies alone', () => {
    const { net, alice, bob, mallory, carol } = relayed()
    alice.overlay.selector.relaysTo = () => [carol.guid]
    bob.overlay.selector.relaysTo = () => [mallory.guid]
    intercept(mallory, (envelope) => (isForOthers(mallory, envelope) ? [] : [envelope]))
    const mail = inbox(bob)
    const start = net.now
    net.finish(alice.request(bob.guid, 'mail', HELLO))
    expect(net.now - start).toBeLessThan(1000)
    expect(mail).toHaveLength(1)
  })

  test.for(['needs a handshake', 'is for a key', 'has many packets'])(
    'is got round by a request that %s',
    (kind) => {
      const { net, alice, bob, relay } = relayed()
      intercept(relay, (envelope) => (isForOthers(relay, envelope) ? [] : [envelope]))
      const mail = inbox(bob)
      const channel = alice.overlay.channels.to(bob.guid)
      if (kind === 'needs a handshake' && channel.current) channel.distrust(channel.current)
      const address = kind === 'is for a key' ? { key: bob.guid } : bob.guid
      const data = new Uint8Array(kind === 'has many packets' ? 5000 : 1)
      expect(net.finish(alice.request(address, 'mail', data)).data).toEqual(data)
      expect(mail).toHaveLength(1)
    },
  )

  test.for(['no-such-node', 'unreachable'] as const)(
    'and answers %s gets no live node evicted, and fails no request',
    (reason) => {
      const { net, alice, bob, relay, removed } = relayed()
      intercept(relay, (envelope) => {
        if (!isForOthers(relay, envelope)) return [envelope]
        relay.overlay.router.bounce(envelope, reason)
        return []
      })
      const mail = inbox(bob)
      for (let count = 0; count < 20; count++) {
        net.finish(alice.request(bob.guid, 'mail', HELLO))
        net.run(seconds(4))
      }
      expect(mail).toHaveLength(20)
      expect(removed).toEqual([])
    },
  )
})

test('a member that joins again and again loses the others no message, and leaves one entry', () => {
  const { net, alice, bob, mallory } = overlay()
  const flow = net.flow(alice, bob, { perSecond: 20 })
  for (let count = 0; count < 100; count++) {
    mallory.restart({ bootstrap: [bob] })
    net.run(80)
  }
  expect(bob.overlay.sizes()).toMatchObject({ entries: 3 })
  expect(bob.overlay.sizes().links).toBeLessThanOrEqual(3)
  net.run(seconds(30))
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  expectOneOverlay(net)
})

test("fragments that never complete fill only their sender's share, and lapse", () => {
  const { net, alice, bob, mallory } = overlay()
  for (let id = 0; id < 9000; id++) {
    const head = Writer.of(1009).u8(RecordType.message).u32(id).u16(0).u16(2)
    sendRecord(mallory, bob, RecordType.fragment, head.bytes(new Uint8Array(1000)).finish())
    if (id % 500 === 499) net.run(300)
  }
  expect(bob.overlay.sizes().fragmentBytes).toBeGreaterThan(15.9 * MIB)
  expect(bob.overlay.sizes().fragmentBytes).toBeLessThanOrEqual(16 * MIB)
  bob.handle('large', () => EMPTY)
  expect(net.finish(alice.request(bob.guid, 'large', new Uint8Array(50_000))).from).toBe(bob.guid)
  net.run(seconds(30))
  expect(bob.overlay.sizes().fragmentBytes).toBe(0)
})
