// A member that floods a router in another node's name.

import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { simulate } from '../../sim/engine/simulation.js'
import { EMPTY } from '../../src/core/wire/bytes.js'
import { createEnvelope, encodeEnvelope } from '../../src/core/wire/envelope.js'
import { FrameType } from '../../src/core/wire/numbers.js'
import { sendFrame } from './hostile-story.js'
import { seed } from './story.js'

/** Carol is the only way from Alice to Bob. */
function overlay() {
  const net = simulate({ nodes: 4, seed })
  const [alice, bob, carol, mallory] = net.nodes as [SimNode, SimNode, SimNode, SimNode]
  net.cut(alice, bob)
  net.cut(alice, mallory)
  net.cut(bob, mallory)
  net.run(seconds(15))
  return { net, alice, bob, carol, mallory }
}

test.for(['mallory', 'alice'] as const)(
  "a flood in the name of %s does not take Alice's share of a router's queue",
  (name) => {
    const cast = overlay()
    const { net, alice, bob, carol, mallory } = cast
    const flow = net.flow(alice, bob, { perSecond: 20 })
    net.run(seconds(2))
    carol.machine.uplink = { bitsPerSecond: 4e6, queueMs: 100 }
    const forged = createEnvelope(200, cast[name].guid, bob.guid, new Uint8Array(1000))
    for (let round = 0; round < 50; round++) {
      for (let count = 0; count < 400; count++) {
        sendFrame(mallory, carol, FrameType.envelope, encodeEnvelope(forged))
      }
      net.run(100)
    }
    flow.stop()
    net.run(seconds(30))
    expect(flow.lost).toBe(0)
  },
)

test('one packet full of challenges is answered by one packet at most', () => {
  const { net, carol, mallory } = overlay()
  const before = carol.status().counters.packetsSent
  for (let count = 0; count < 300; count++) sendFrame(mallory, carol, FrameType.challenge, EMPTY)
  net.run(100)
  expect(carol.status().counters.packetsSent - before).toBeLessThan(20)
})
