// A system request runs again on each retry, so its reply may differ from the last one.

import { expect, test } from 'vitest'
import type { SimNode } from '../../../../sim/engine/sim-node.js'
import { simulate } from '../../../../sim/engine/simulation.js'
import { EMPTY } from '../../../../src/core/wire/bytes.js'

test.for([
  ['the same length', 3000],
  ['another length', 5000],
] as const)('a reply of %s is not mixed with the fragments of an earlier one', ([, length]) => {
  const net = simulate({ nodes: 2, seed: 1 })
  const [alice, bob] = net.nodes as [SimNode, SimNode]
  const replies = [new Uint8Array(3000).fill(1), new Uint8Array(length).fill(2)]
  let runs = 0
  bob.overlay.messaging.topics.handleSystem('changing', () => replies[Math.min(runs++, 1)])
  const { router } = bob.overlay
  const send = router.send.bind(router)
  let sent = 0
  router.send = (envelope, departure) => {
    const isLost = runs === 1 && ++sent === 3
    if (!isLost) send(envelope, departure)
  }

  const pending: { result?: { data: Uint8Array } | Error } = {}
  const call = { address: bob.guid, topic: 'changing', data: EMPTY, timeoutMs: 4000 }
  alice.overlay.messaging.call(call, (result) => {
    pending.result = result
  })
  expect(new Set(net.finish(pending).data)).toEqual(new Set([2]))
})
