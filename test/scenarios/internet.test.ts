// The whole product on hosts like those of the lab: far apart, on imperfect lines, some unreachable.

import { describe, expect, test } from 'vitest'
import { internet } from '../../sim/engine/internet.js'
import { MIDDLEBOXES, type MiddleboxKind } from '../../sim/engine/middlebox.js'
import { seconds } from '../../sim/engine/scheduler.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { expectAllHave, joinAll, talk } from './group-story.js'
import { expectOneOverlay, HELLO, inbox, randomKey, seed, servers } from './story.js'

/** Three servers, and two hosts that nobody can dial. */
function deployment(behind: MiddleboxKind) {
  const net = simulate({ nodes: 3, ...servers })
  const [alice, bob] = [net.add({ behind }), net.add({ behind })]
  // Longer than a mapping lasts unless it is used.
  net.run(seconds(45))
  return { net, alice, bob }
}

/** Each member calls the next one's object, and posts to a group of all. */
function expectAllServed(net: Simulation): void {
  const { members } = net
  const objects = members.map(() => randomKey(net))
  for (const [place, node] of members.entries()) {
    inbox(node)
    net.finish(node.publish(objects[place]))
  }
  const calls = members.map((node, place) =>
    node.request({ object: objects[(place + 1) % members.length] }, 'mail', HELLO),
  )
  const holders = [...members.slice(1), members[0]].map(({ guid }) => guid)
  expect(calls.map((call) => net.finish(call).from)).toEqual(holders)

  const group = joinAll(net, members, { reliable: true })
  for (const sender of group) talk(net, sender, 3)
  net.run(seconds(5))
  for (const sender of group) expectAllHave(group, sender, 3)
}

describe.for(MIDDLEBOXES)('two hosts behind a %s', (behind) => {
  test('link with every server, and not with each other', () => {
    const { net, alice, bob } = deployment(behind)
    const link = { state: 'up', transport: behind === 'tcp-only' ? 'stream' : 'udp' }
    for (const server of net.nodes.slice(0, 3)) {
      expect([server.linkTo(alice), server.linkTo(bob)]).toMatchObject([link, link])
    }
    expect(alice.linkTo(bob)).toBeUndefined()
    expectOneOverlay(net)
  })

  test('lose nothing to a cut on the way to their relay', () => {
    const { net, alice, bob } = deployment(behind)
    const flows = [net.flow(alice, bob, { perSecond: 50 }), net.flow(bob, alice, { perSecond: 50 })]
    net.run(seconds(2))
    net.cut(alice, net.route(alice, bob)[0])
    net.run(seconds(4))
    for (const flow of flows) expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  })

  test('are served after their relay has crashed', () => {
    const { net, alice, bob } = deployment(behind)
    net.route(alice, bob)[0].crash()
    net.run(seconds(20))
    expectOneOverlay(net)
    expectAllServed(net)
  })
})

test('20 hosts of all kinds make one overlay, with objects and a group', () => {
  const net = simulate({ nodes: 20, ...internet(seed), settleMs: seconds(40) })
  expectOneOverlay(net)
  expectAllServed(net)
})
