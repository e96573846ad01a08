import { describe, expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import { Simulation, simulate } from '../../sim/engine/simulation.js'
import { departedFaults } from '../../sim/explorer/departed-checks.js'
import { explore } from '../../sim/explorer/explore.js'
import { Ledger } from '../../sim/explorer/ledger.js'
import { PolicyWatch } from '../../sim/explorer/policy-watch.js'
import { leftoverFaults, softStateFaults } from '../../sim/explorer/state-checks.js'
import { tableFaults, trueRoot } from '../../sim/explorer/table-checks.js'
import { seed } from './story.js'

// Small overlays. `npm run explore` has the time for large ones.
test.each([1, 2, 3, 4, 5].map((run) => 1000 * seed + run))('run %i is clean', (run) => {
  expect(explore(run, 5).violations).toEqual([])
})

describe('the checkers object to', () => {
  function watched() {
    const net = simulate({ nodes: 4, seed })
    const ledger = new Ledger()
    for (const node of net.nodes) ledger.watch(node)
    return { net, ledger }
  }

  test('a message that is handled twice, by another node, or altered', () => {
    const { net, ledger } = watched()
    const [alice, bob, carol] = net.nodes
    ledger.post('message', alice, bob.guid, 4)
    net.run(seconds(1))
    expect(ledger.violations).toEqual([])
    alice.send(carol.guid, 'ledger', new Uint8Array(5))
    net.run(seconds(1))
    for (const fault of ['the wrong node', 'altered', 'twice']) {
      expect(ledger.violations).toContainEqual(expect.stringContaining(fault))
    }
  })

  test('a message that is lost without its sender being told', () => {
    const { net, ledger } = watched()
    const [alice, bob] = net.nodes
    const { topics } = bob.overlay.messaging
    topics.run = (_from, _letter, _isMarked, taken) => taken()
    ledger.post('message', alice, bob.guid, 8)
    net.finish(alice.stop())
    ledger.close()
    expect(ledger.violations).toEqual([expect.stringContaining('1 lost, with 0 reported')])
  })

  test('a request that ran, although its caller was told that it had not', () => {
    const { net, ledger } = watched()
    const [alice, bob] = net.nodes
    const { topics } = bob.overlay.messaging
    const run = topics.run.bind(topics)
    topics.run = (from, message, isMarked, taken) =>
      run(from, message, isMarked, () => taken('no-handler'))
    ledger.post('request', alice, bob.guid, 8)
    net.run(seconds(1))
    ledger.close()
    expect(ledger.violations).toEqual([expect.stringContaining('ran despite NoHandlerError')])
  })

  test('a request that never ends, and the state that it leaves', () => {
    const { net, ledger } = watched()
    const [alice, bob] = net.nodes
    net.partition([bob])
    ledger.post('request', alice, bob.guid, 2_000_000, { timeoutMs: Infinity })
    net.run(seconds(1))
    ledger.close()
    expect(ledger.violations).toEqual([expect.stringContaining('never ended')])
    expect(leftoverFaults(alice, 4)).toContainEqual(expect.stringContaining('unsentBytes'))
  })

  test.for(['udp', 'stream'])('a request and its reply on a denied link, by %s', (transport) => {
    // The checker knows of a policy that the nodes do not.
    const ledger = new Ledger()
    const watch: PolicyWatch = new PolicyWatch(ledger, () => ({
      apart: { match: {}, deny: { links: [[alice.guid, bob.guid]] } },
    }))
    const net = new Simulation({ seed, crypto: watch.crypto })
    if (transport === 'stream') net.network.everywhere = { blocked: 'udp' }
    net.grow(2)
    const [alice, bob] = net.nodes
    ledger.watch(bob)
    net.run(seconds(1))
    net.finish(ledger.post('request', alice, bob.guid, 8).outcome)
    expect(alice.linkTo(bob)?.transport).toBe(transport)
    expect(watch.violations).toEqual([
      `request 0 crossed from ${alice.guid} to ${bob.guid}, against apart`,
      `the reply to request 0 crossed from ${bob.guid} to ${alice.guid}, against apart`,
    ])
  })

  test('a protected flow that stays', () => {
    const { net } = watched()
    const [alice, bob] = net.nodes
    net.finish(alice.protect(bob, 1000))
    expect(softStateFaults(bob)).toContainEqual(expect.stringContaining('1 of flows'))
  })

  test('a node that is gone and still remembered, in any map or set', () => {
    const { net } = watched()
    const [alice, bob] = net.nodes
    bob.crash()
    expect(departedFaults(alice, [bob.guid])).toContainEqual(
      expect.stringContaining('links.byPeer'),
    )
    net.run(seconds(480))
    expect(departedFaults(alice, [bob.guid])).toEqual([])
    Object.assign(alice.overlay.router, { leak: [new Set([`${bob.guid}/7`])] })
    expect(departedFaults(alice, [bob.guid])).toEqual([expect.stringContaining('router.leak[]')])
  })

  test('a hole that a node could fill, and a slot that counts on a dead node', () => {
    const { net } = watched()
    const stranger = net.add({ bootstrap: [] })
    expect(tableFaults(net.nodes)).toContainEqual(
      expect.stringContaining(`${stranger.guid} has no`),
    )
    expect(tableFaults(net.nodes.slice(0, 1))).toContainEqual(expect.stringContaining('dead node'))
  })

  test('any root but the one that surrogate routing defines', () => {
    const guids = ['1a', '4b', '4e', '90']
    const roots = ['00', '20', '4c', '4f', 'a0'].map((key) => trueRoot(guids, key))
    expect(roots).toEqual(['1a', '4b', '4e', '4b', '1a'])
  })
})
