// Who gets in: the network key and the lists, with real cryptography.

import { describe, expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type AddOptions, simulate } from '../../sim/engine/simulation.js'
import { InvalidArgumentError, JoinError } from '../../src/core/base/errors.js'
import { faultOfProof, proofFor } from '../../src/core/identity/key-proof.js'
import { encodeStep } from '../../src/core/transport/channels/handshake.js'
import { EMPTY } from '../../src/core/wire/bytes.js'
import { createEnvelope } from '../../src/core/wire/envelope.js'
import { ChannelStep, EnvelopeKind } from '../../src/core/wire/numbers.js'
import { SodiumCrypto } from '../../src/hosts/node/sodium-crypto.js'
import { inject } from './hostile-story.js'
import { HELLO, inbox, randomKey, seed } from './story.js'

const KEY = new Uint8Array(32).fill(1)
const OTHER_KEY = KEY.with(31, 0)

function overlay(networkKey?: Uint8Array) {
  let nextKey = networkKey
  const net = simulate({ nodes: 2, seed, crypto: (seed) => new SodiumCrypto(seed, nextKey) })
  const [alice, bob] = net.nodes
  const add = (key: Uint8Array | undefined, options: AddOptions = {}): SimNode => {
    nextKey = key
    return net.add({ bootstrap: [bob], ...options })
  }
  return { net, alice, bob, add }
}

const peersOf = (node: SimNode) => node.status().links.map(({ guid }) => guid)

describe('a network key', () => {
  test('lets its holders join and talk: by UDP, on a stream and through a relay', () => {
    const { net, alice, bob, add } = overlay(KEY)
    const carol = add(KEY)
    net.impair(carol, bob, { blocked: 'udp' })
    net.cut(carol, alice)
    net.finish(carol.started)
    for (const node of [bob, carol]) inbox(node)
    for (const to of [bob, carol]) {
      expect(net.finish(alice.request(to.guid, 'mail', HELLO)).from).toBe(to.guid)
    }
    expect([alice, carol].map((node) => bob.linkTo(node)?.transport)).toEqual(['udp', 'stream'])
    expect(net.route(alice, carol)).toEqual([bob, carol])
    expect(carol.status()).toMatchObject({ isPrivate: true, joinFailures: [] })
  })

  test.for<[string, Uint8Array | undefined, Uint8Array | undefined]>([
    ['it has another network key', KEY, OTHER_KEY],
    ['it needs a network key, and this node has none', KEY, undefined],
    ['it has no network key, and this node has one', undefined, KEY],
  ])('keeps a newcomer out, and it hears that %s', ([cause, theirs, own]) => {
    const { net, alice, bob, add } = overlay(theirs)
    const stranger = add(own)
    net.run(seconds(20))
    const failures = [{ address: bob.machine.address, cause }]
    expect(stranger.started.result).toEqual(new JoinError(failures))
    expect(stranger.status()).toMatchObject({ joined: false, joinFailures: failures, links: [] })
    expect(peersOf(bob)).toEqual([alice.guid])
    expect(bob.status().counters.turnedAway).toBeGreaterThan(0)
  })

  test("keeps out the UDP packets of a stranger that takes a member's hello regardless", () => {
    const { net, alice, bob, add } = overlay(KEY)
    const mail = inbox(bob)
    const stranger = add(OTHER_KEY)
    Object.assign(stranger.process.crypto.network ?? {}, { isVouched: () => true })
    net.runUntil(() => stranger.linkTo(bob) !== undefined, seconds(5))
    Object.assign(stranger.overlay.links.get(bob.guid)?.path ?? {}, {
      endpoint: bob.machine.endpoint,
    })
    stranger.send(bob.guid, 'mail', HELLO)
    net.run(seconds(5))
    expect(bob.status().counters.unauthenticated).toBeGreaterThan(0)
    expect(peersOf(bob)).toEqual([alice.guid])
    expect(mail).toEqual([])
  })

  test.for<[string, Uint8Array | undefined, number]>([
    ['the key is answered', KEY, 1],
    ['another key is not', OTHER_KEY, 0],
    ['no key is not', undefined, 0],
  ])('a handshake that a member relays for a node with %s', ([, key, answered]) => {
    const { net, alice, bob } = overlay(KEY)
    const { channels } = bob.overlay.sizes()
    const noise = new SodiumCrypto(net.random.bytes(32), key).handshake('initiator').write(EMPTY)
    const ids = { initiatorId: 7, responderId: 0, via: alice.guid }
    const offer = encodeStep({ step: ChannelStep.offer, ...ids, noise })
    inject(alice, bob, createEnvelope(EnvelopeKind.channel, randomKey(net), bob.guid, offer))
    net.run(seconds(1))
    expect(bob.overlay.sizes().channels - channels).toBe(answered)
    expect(bob.status().counters.unauthenticated).toBe(1 - answered)
  })

  test('makes a pass that serves only its sender, its receiver and its link key', () => {
    const { net, alice, bob } = overlay(KEY)
    const key = net.random.bytes(32)
    const pass = proofFor(alice.overlay.context, bob.guid, key) ?? EMPTY
    const isTaken = (by: SimNode, from: string, hello = { key, pass }) =>
      faultOfProof(by.overlay.context, from, hello) === undefined
    expect(isTaken(bob, alice.guid)).toBe(true)
    expect(isTaken(bob, randomKey(net))).toBe(false)
    expect(isTaken(alice, bob.guid)).toBe(false)
    expect(isTaken(bob, alice.guid, { key: KEY, pass })).toBe(false)
    expect(isTaken(bob, alice.guid, { key, pass: pass.subarray(1) })).toBe(false)
  })
})

describe.for(['allow', 'deny'] as const)('a node that leaves Alice out by its %s list', (list) => {
  function guarded() {
    const { net, alice, bob, add } = overlay()
    const carol = add(undefined, list === 'allow' ? { allow: [bob.guid] } : { deny: [alice.guid] })
    net.finish(carol.started)
    net.run(seconds(5))
    return { net, alice, bob, carol }
  }

  test('has no link with her and no entry for her, and tells her so if she joins through it', () => {
    const { net, alice, bob, carol } = guarded()
    expect(carol.overlay.table.entries().map(({ guid }) => guid)).toEqual([bob.guid])
    expect(peersOf(carol)).toEqual([bob.guid])
    bob.crash()
    alice.restart({ bootstrap: [carol] })
    expect(() => net.finish(alice.started)).toThrow('may not allow this node')
  })

  test('takes nothing that is relayed from her, and refuses to send to her', () => {
    const { net, alice, bob, carol } = guarded()
    const mail = inbox(carol)
    const before = carol.status().counters.turnedAway
    alice.overlay.channels.to(carol.guid).goThrough(bob.guid, true)
    expect(() => net.finish(alice.request(carol.guid, 'mail', EMPTY))).toThrow('no reply')
    net.finish(bob.request(carol.guid, 'mail', HELLO))
    expect(mail).toEqual([HELLO])
    expect(carol.status().counters.turnedAway).toBeGreaterThan(before)
    expect(carol.send(alice.guid, 'mail', HELLO).result).toBeInstanceOf(InvalidArgumentError)
  })

  test('refuses at once to ping her, trace her or protect a flow with her', () => {
    const { alice, carol } = guarded()
    const refusal = new InvalidArgumentError(`this node does not allow ${alice.guid}`)
    expect(carol.ping(alice.guid).result).toEqual(refusal)
    expect(carol.trace(alice.guid).result).toEqual(refusal)
    expect(carol.protect(alice, 500).result).toEqual(refusal)
    expect(carol.status().flows).toEqual([])
  })

  test('does not hand on what she posts to a group', () => {
    const { net, alice, bob, carol } = guarded()
    // Bob is the top of the tree, so that both can attach.
    const name = Array.from({ length: 64 }, (_, place) => `room ${place}`).find((each) => {
      const member = bob.joinGroup(each)
      net.finish(member.leave())
      return bob.overlay.router.isRootOf(member.core.group)
    })
    const [second, first, third] = [bob, alice, carol].map((node) => {
      const member = node.joinGroup(name as string)
      net.finish(member.joined)
      return member
    })
    for (const member of [first, second]) member.send(HELLO)
    net.run(seconds(2))
    expect(second.received.map(({ from }) => from)).toEqual([alice.guid])
    expect(third.received.map(({ from }) => from)).toEqual([bob.guid])
  })
})
