// Policies and protected flows among peers that misbehave, and at awkward moments.

import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { DEFAULT_TIMEOUT_MS } from '../../src/core/base/limits.js'
import type { Protection } from '../../src/core/transport/protection/protection.js'
import { encodeBounce } from '../../src/core/wire/bounce.js'
import {
  createEnvelope,
  decodeEnvelope,
  type Envelope,
  encodeEnvelope,
} from '../../src/core/wire/envelope.js'
import { decodeExtended, encodeExtended } from '../../src/core/wire/extensions.js'
import { SummaryRequest } from '../../src/core/wire/generated/paths.js'
import { EnvelopeKind, FrameType } from '../../src/core/wire/numbers.js'
import { encode, guidToBytes } from '../../src/core/wire/records.js'
import { callSystem, flipped, inject, sendFrame } from './hostile-story.js'
import { onlyFar, SECRET, stage } from './policy-story.js'
import { HELLO, inbox, randomKey, total } from './story.js'

const free = () => stage(() => ({}))

/** The node acknowledges the secret whenever it comes on a colour, and then does as it likes. */
function swallow(node: SimNode, then: (envelope: Envelope) => void = () => {}): void {
  const { links } = node.overlay
  const received = links.received.bind(links)
  links.received = (frame, link) => {
    const extended = frame.type === FrameType.extended ? decodeExtended(frame.body) : undefined
    const isTaken =
      extended?.protection?.isColoured && Buffer.from(frame.body).includes(Buffer.from(SECRET))
    if (isTaken) then(decodeEnvelope(extended.envelope))
    else received(frame, link)
  }
}

test('envelopes whose constraint never comes are kept in bounds, and not for long', () => {
  const { net, alice, bob, near } = free()
  const discarded = total([alice], 'discarded')
  const envelope = encodeEnvelope(createEnvelope(EnvelopeKind.channel, near.guid, bob.guid, HELLO))
  const frame = encodeExtended({ tag: 7, protection: undefined, envelope })
  for (let count = 0; count < 2100; count++) sendFrame(near, alice, FrameType.extended, frame)
  net.run(seconds(2))
  expect(alice.overlay.sizes().held).toBe(2048)
  net.run(seconds(11))
  expect(alice.overlay.sizes().held).toBe(0)
  expect(total([alice], 'discarded') - discarded).toBe(2100)
})

test('short holds do not let a peer have a node look up strangers without end', () => {
  const { net, alice, near } = free()
  for (let round = 0; round < 5; round++) {
    const held = Array.from({ length: 48 }, () => guidToBytes(randomKey(net)))
    callSystem(near, alice, 'summary', encode(SummaryRequest, { held, holdMs: 10 }))
    net.run(seconds(4))
  }
  expect(alice.overlay.sizes().channels).toBeLessThanOrEqual(96 + net.nodes.length)
  net.run(seconds(30))
  expect(alice.overlay.sizes().heldLinks).toBe(0)
})

test("a stranger's bounce keeps off a clique's links, as its message does", () => {
  const { net, alice, bob, near, middle, far, links } = stage(
    (guids) => ({ campus: { clique: [guids.near, guids.middle] } }),
    ['near', 'middle'],
  )
  // The way back from Bob leads through the clique, and nowhere else.
  for (const node of [bob, middle, far]) net.cut(alice, node)
  for (const node of [near, far]) net.cut(bob, node)
  net.cut(far, middle)
  net.run(seconds(10))
  const message = createEnvelope(EnvelopeKind.channel, alice.guid, bob.guid, SECRET, {
    isData: true,
  })
  bob.overlay.router.bounce(message, 'no-session')
  net.run(seconds(2))
  expect(links()).toContain('bob-middle')
  expect(links()).not.toContain('near-middle')
})

test('an alias copy that is denied does not report a message that arrives', () => {
  const { net, alice, bob, far } = stage((guids) => ({
    strict: { match: {}, deny: onlyFar(guids) },
  }))
  const mail = inbox(bob)
  net.cut(far, bob)
  alice.send(bob.guid, 'mail', SECRET, { viaAliases: 2 })
  net.run(seconds(2))
  net.heal()
  net.run(seconds(10))
  expect({ mail, reports: alice.undeliverable }).toEqual({ mail: [SECRET], reports: [] })
})

test('a request under a policy rides out an outage that the policy has no part in', () => {
  const { net, alice, bob } = stage(({ far }) => ({ lax: { match: {}, deny: { relays: [far] } } }))
  inbox(bob)
  net.partition([bob])
  const request = alice.request(bob.guid, 'mail', SECRET)
  net.run(seconds(4))
  net.heal()
  expect(net.finish(request).data).toEqual(SECRET)
})

test('a protected flow leaves a relay whose own policy denies it the last link', () => {
  const { net, alice, bob, middle } = stage(
    (guids) => ({ campus: { clique: [guids.near, guids.bob] } }),
    ['near'],
  )
  const protection = net.finish(alice.protect(bob, 250))
  net.run(seconds(3))
  expect(protection.status().standby).toEqual([middle.guid, bob.guid])
})

test('a protected message gets past paths that answer probes and drop messages', () => {
  const { net, alice, bob } = free()
  const mail = inbox(bob)
  net.finish(alice.protect(bob, 250))
  swallow(bob)
  alice.send(bob.guid, 'mail', SECRET)
  net.run(seconds(3))
  expect(mail).toEqual([SECRET])
})

test('a forged bounce does not take a message out of buffer', () => {
  const { net, alice, bob, near } = free()
  const mail = inbox(bob)
  net.cut(alice, bob)
  const protection = net.finish(alice.protect(bob, 2000))
  net.runUntil(() => protection.status().path?.[0] === near.guid, seconds(10))
  swallow(near, (envelope) => {
    const payload = flipped(envelope.payload, 20)
    const bounce = encodeBounce({ ...envelope, payload, reason: 'no-session' })
    inject(near, alice, createEnvelope(EnvelopeKind.bounce, near.guid, alice.guid, bounce))
  })
  alice.send(bob.guid, 'mail', SECRET)
  net.run(seconds(3))
  expect(mail).toEqual([SECRET])
})

test('a peer that gives two sessions one id leaves nothing in the retransmit buffer', () => {
  const { net, alice, bob } = free()
  inbox(bob)
  net.finish(alice.protect(bob, 2000))
  const { crypto } = bob.process
  const randomBytes = crypto.randomBytes.bind(crypto)
  crypto.randomBytes = (length) => (length === 4 ? Uint8Array.of(1, 2, 3, 4) : randomBytes(length))
  // So Bob sends no acks.
  bob.overlay.channels.protectedArrival.emit = () => {}
  const channel = bob.overlay.channels.to(alice.guid)
  for (let session = 0; session < 2; session++) {
    if (channel.current) channel.distrust(channel.current)
    channel.open()
    for (let count = 0; count < 20; count++) {
      net.run(20)
      alice.send(bob.guid, 'mail', HELLO)
    }
  }
  expect(alice.overlay.sizes().unsentBytes).toBeGreaterThan(0)
  net.run(seconds(15))
  expect(alice.overlay.sizes().unsentBytes).toBe(0)
})

test("a bounce of one try in the retransmit buffer does not send a key's request to a second root", () => {
  const { net, alice, bob, near } = free()
  const runs = net.nodes.map((node) => (node === bob ? [] : inbox(node)))
  net.finish(alice.protect(bob, 20))
  // Its copy on the direct path arrives, but Bob is gone before he is heard.
  bob.handle('mail', ({ data }) => {
    runs[1].push(data)
    net.scheduler.after(0, () => bob.crash())
    net.partition([bob])
    return data
  })
  swallow(near, (envelope) => near.overlay.router.bounce(envelope, 'no-such-node'))
  const request = alice.request({ key: bob.guid }, 'mail', SECRET, { timeoutMs: seconds(30) })
  expect(() => net.finish(request)).toThrow('may have run the request')
  expect(runs.flat()).toEqual([SECRET])
})

test('a flow that is closed from inside its own callback sends no more probes', () => {
  const { net, alice, bob } = free()
  let closesOnReturn = false
  const protection: Protection = alice.overlay.flows.protect({
    peer: bob.guid,
    budgetMs: 250,
    timeoutMs: DEFAULT_TIMEOUT_MS,
    ready() {},
    changed: ({ path }) => closesOnReturn && path?.length === 1 && protection.close(),
  })
  net.run(seconds(3))
  net.cut(alice, bob)
  net.run(seconds(3))
  closesOnReturn = true
  net.heal()
  net.runUntil(() => protection.stage === 'closed', seconds(20))
  net.run(seconds(1))
  const probes = total(net.nodes, 'flowProbes')
  net.run(seconds(20))
  expect(total(net.nodes, 'flowProbes')).toBe(probes)
})

test('the withdrawal of a closed flow does not end the one that follows it', () => {
  const { net, alice, bob, near, middle, far } = free()
  const first = net.finish(alice.protect(bob, 1000))
  // The withdrawal is late, and the new wish overtakes it.
  for (const node of [bob, near, middle, far]) net.impair(alice, node, { jitterMs: 1500 })
  first.close()
  net.run(1)
  net.heal()
  net.finish(alice.protect(bob, 1000))
  net.run(seconds(5))
  expect(bob.status().flows).toMatchObject([{ guid: alice.guid }])
})
