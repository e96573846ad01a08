// Whatever becomes of a message or a request, its sender is told the truth.

import { describe, expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { MIB } from '../../src/core/base/limits.js'
import type { Records } from '../../src/core/transport/messaging/records.js'
import { RecordType } from '../../src/core/wire/numbers.js'
import { expectAllHave, joinAll, numbered, upTo } from './group-story.js'
import { intercept } from './hostile-story.js'
import { distantPair, HELLO, inbox, seed } from './story.js'

function overlay(nodes = 3) {
  const net = simulate({ nodes, seed, topology: uniform(10) })
  const [alice, bob, carol] = net.nodes
  return { net, alice, bob, carol }
}

/** Carol is the only way from Alice to Bob. */
function relayed() {
  const cast = overlay()
  cast.net.cut(cast.alice, cast.bob)
  cast.net.finish(cast.alice.ping(cast.bob.guid))
  cast.net.run(seconds(2))
  return cast
}

const times = <T>(length: number, act: () => T): T[] => Array.from({ length }, act)
const reasonsAt = ({ undeliverable }: SimNode) => undeliverable.map(({ reason }) => reason)
const namesOf = (calls: Array<{ result?: unknown }>) =>
  new Set(calls.map(({ result }) => (result instanceof Error ? result.name : result && 'reply')))

/** A handler that answers after that long, if its node still runs. */
function slowly(net: Simulation, node: SimNode, delayMs: number, reply: Uint8Array) {
  const runs = { count: 0 }
  node.handleLater('slow', (_, done) => {
    runs.count++
    net.scheduler.after(delayMs, () => node.process.enter(() => done(reply)))
  })
  return runs
}

describe('a plain message', () => {
  test('arrives after 75 large requests were aborted half way', () => {
    const { net, alice, bob } = overlay()
    const mail = inbox(bob)
    for (let round = 0; round < 25; round++) {
      const calls = times(3, () => alice.request(bob.guid, 'other', new Uint8Array(MIB)))
      net.run(1)
      for (const call of calls) alice.abort(call)
      net.run(100)
    }
    expect(bob.overlay.sizes().fragmentBytes).toBeGreaterThan(8 * MIB)
    times(100, () => alice.send(bob.guid, 'mail', new Uint8Array(50_000)))
    net.run(seconds(5))
    expect(mail).toHaveLength(100)
    expect(alice.undeliverable).toEqual([])
  })

  test('is reported as overloaded when others have filled the room for fragments', () => {
    const { net, alice, bob } = overlay()
    const mail = inbox(bob)
    const { reassembly } = (bob.overlay.messaging as unknown as { records: Records }).records
    for (let id = 0; reassembly.bytes < 128 * MIB - 2048; id++) {
      const data = new Uint8Array(Math.min(MIB, 128 * MIB - 1024 - reassembly.bytes))
      reassembly.add(`peer ${id}`, `${id}`, { index: 0, count: 2, data })
    }
    alice.send(bob.guid, 'mail', new Uint8Array(5000))
    net.run(200)
    expect(reasonsAt(alice)).toEqual(['overloaded'])
    net.run(seconds(1))
    alice.send(bob.guid, 'mail', new Uint8Array(5000))
    net.run(seconds(20))
    expect([mail.length, alice.undeliverable.length]).toEqual([1, 1])
  })

  test('is reported once for each refusal, however many come together', () => {
    const { net, alice, bob } = overlay()
    const mail = inbox(bob)
    for (let count = 0; count < 10_000; count++) {
      alice.send(bob.guid, count % 2 ? 'mail' : 'nobody', HELLO)
    }
    net.run(seconds(20))
    expect(mail).toHaveLength(5000)
    expect(alice.undeliverable).toEqual(
      times(5000, () => ({ to: bob.guid, topic: 'nobody', reason: 'no-handler' })),
    )
  })

  test.for([3, 5000])('of %i bytes is reported if a relay drops it without a word', (bytes) => {
    const { net, alice, bob, carol } = relayed()
    const mail = inbox(bob)
    let drops = 1
    intercept(carol, (envelope) => (envelope.handling.isData && drops-- > 0 ? [] : [envelope]))
    alice.send(bob.guid, 'mail', new Uint8Array(bytes))
    net.run(10)
    alice.send(bob.guid, 'mail', HELLO)
    net.run(seconds(16))
    expect(mail).toEqual([HELLO])
    expect(reasonsAt(alice)).toEqual(['unreachable'])
  })

  test('is reported if it is lost and those that were queued with it arrive', () => {
    const { net, alice, bob, carol } = relayed()
    const mail = inbox(bob)
    let seen = 0
    intercept(carol, (envelope) => (envelope.handling.isData && ++seen === 3 ? [] : [envelope]))
    times(10, () => alice.send(bob.guid, 'mail', new Uint8Array(900)))
    net.run(seconds(17))
    expect(mail).toHaveLength(9)
    expect(reasonsAt(alice)).toEqual(['unreachable'])
  })

  test('is reported if the relay that holds it crashes', () => {
    const { net, alice, bob, carol } = relayed()
    const mail = inbox(bob)
    net.cut(carol, bob)
    times(20, () => alice.send(bob.guid, 'mail', HELLO))
    net.run(50)
    carol.crash()
    net.heal()
    net.run(seconds(20))
    expect([mail.length, alice.undeliverable.length]).toEqual([0, 20])
  })

  test('is not reported just because the reports on it were lost', () => {
    const { net, alice, bob } = overlay()
    const mail = inbox(bob)
    alice.overlay.channels.handle(RecordType.messageReport, { receive() {} })
    times(10, () => alice.send(bob.guid, 'mail', HELLO))
    net.run(seconds(20))
    expect([mail.length, alice.undeliverable]).toEqual([10, []])
  })

  test('nor when many were refused while no report could come back', () => {
    const { net, alice, bob } = overlay(2)
    const mail = inbox(bob)
    net.cutOneWay(bob, alice)
    for (const count of upTo(1000)) alice.send(bob.guid, count % 5 ? 'mail' : 'nobody', HELLO)
    net.run(seconds(2))
    net.heal()
    net.run(seconds(30))
    expect([mail.length, reasonsAt(alice)]).toEqual([800, times(200, () => 'no-handler')])
  })

  test('nor because its receiver takes over 15 s to work through a burst', () => {
    const { net, alice, bob } = overlay(2)
    const { topics } = bob.overlay.messaging
    const run = topics.run.bind(topics)
    let count = 0
    topics.run = (...args) => net.scheduler.after(200 * ++count, () => run(...args))
    const mail = inbox(bob)
    times(100, () => alice.send(bob.guid, 'mail', HELLO))
    net.run(seconds(25))
    expect([mail.length, alice.undeliverable]).toEqual([100, []])
  })

  test('is not reported because its receiver stops right after taking it', () => {
    const { net, alice, bob } = overlay()
    const mail = inbox(bob)
    alice.send(bob.guid, 'mail', HELLO)
    net.runUntil(() => mail.length > 0, seconds(1), 1)
    bob.stop()
    net.run(seconds(20))
    expect(alice.undeliverable).toEqual([])
  })
})

describe('a node that stops', () => {
  function sendAndStop(net: Simulation, from: SimNode, to: SimNode) {
    const mail = inbox(to)
    const sends = times(1000, () => from.send(to.guid, 'mail', new Uint8Array(100)))
    expect(new Set(sends.map(({ result }) => result))).toEqual(new Set(['queued']))
    const start = net.now
    net.finish(from.stop())
    return { arrived: mail.length, reported: from.undeliverable.length, tookMs: net.now - start }
  }

  test('waits for a receiver that is blocked for 1.5 s', () => {
    const { net, alice, bob } = overlay()
    bob.stall(1500)
    expect(sendAndStop(net, alice, bob)).toMatchObject({ arrived: 1000, reported: 0 })
  })

  test('waits likewise for a member of its group', () => {
    const { net, alice, bob } = overlay()
    const [sender, reader] = joinAll(net, [alice, bob], { reliable: true })
    net.run(seconds(2))
    bob.stall(1500)
    for (const number of upTo(1000)) sender.send(numbered(number, 500))
    net.finish(alice.stop())
    expectAllHave([reader], sender, 1000)
  })

  test('reports each message that a dead receiver has not taken, and does not wait long', () => {
    const { net, alice, bob } = overlay()
    bob.crash()
    const { reported, tookMs } = sendAndStop(net, alice, bob)
    expect(reported).toBe(1000)
    expect(tookMs).toBeLessThan(seconds(4))
  })

  test('hears from a receiver several hops away', () => {
    const net = simulate({ nodes: 48, seed })
    const { alice, bob } = distantPair(net)
    const { tookMs, ...fates } = sendAndStop(net, alice, bob)
    expect(fates).toEqual({ arrived: 1000, reported: 0 })
    expect(tookMs).toBeLessThan(seconds(2))
  })

  test.for([2, 5])('among %i tells a caller that its handler may have run', (nodes) => {
    const { net, alice, bob } = overlay(nodes)
    const runs = slowly(net, bob, seconds(5), HELLO)
    const call = alice.request(bob.guid, 'slow', HELLO)
    net.runUntil(() => runs.count > 0, seconds(1))
    net.finish(bob.stop())
    expect(call.result).toMatchObject({ name: 'OutcomeUnknownError' })
    net.run(seconds(1))
    expect(() => net.finish(alice.request(bob.guid, 'slow', HELLO))).toThrow(/no node/)
  })
})

test('a request whose receiver dies while running it has an unknown outcome', () => {
  const { net, alice, bob } = overlay()
  const runs = slowly(net, bob, seconds(5), HELLO)
  const call = alice.request(bob.guid, 'slow', HELLO, { timeoutMs: seconds(120) })
  net.runUntil(() => runs.count > 0, seconds(1))
  bob.kill()
  expect(() => net.finish(call)).toThrow(/may have run/)
})

describe('many requests at once are all answered', () => {
  const patient = { timeoutMs: seconds(60) }

  test('10,000 with replies of 4 kB, beside one that never ends', () => {
    const { net, alice, bob } = overlay()
    bob.handleLater('never', () => {})
    bob.handle('page', () => new Uint8Array(4000))
    alice.request(bob.guid, 'never', HELLO, patient)
    const calls = times(10_000, () => alice.request(bob.guid, 'page', HELLO))
    let mostBytes = 0
    net.runUntil(() => {
      mostBytes = Math.max(mostBytes, bob.overlay.sizes().replyBytes)
      return calls.every(({ result }) => result)
    }, seconds(11))
    expect(namesOf(calls)).toEqual(new Set(['reply']))
    expect(bob.status().counters.messagesDelivered).toBe(10_001)
    expect(mostBytes).toBeLessThan(24 * MIB)
    net.run(seconds(2))
    expect(bob.overlay.sizes().replyBytes).toBe(0)
  })

  test('30 whose handlers all return 1 MiB at the same moment, on a slow link', () => {
    const { net, alice, bob } = overlay()
    bob.machine.uplink = { bitsPerSecond: 50e6, queueMs: 100 }
    const runs = slowly(net, bob, 100, new Uint8Array(MIB))
    const calls = times(30, () => alice.request(bob.guid, 'slow', HELLO, patient))
    net.runUntil(() => calls.every(({ result }) => result), seconds(61), 100)
    expect([namesOf(calls), runs.count]).toEqual([new Set(['reply']), 30])
  })

  test('even those that the receiver has no room to hold', () => {
    const { net, alice, bob } = overlay()
    bob.machine.uplink = { bitsPerSecond: 50e6, queueMs: 100 }
    const mail = inbox(bob)
    const calls = times(45, () => alice.request(bob.guid, 'mail', new Uint8Array(MIB), patient))
    net.runUntil(() => calls.every(({ result }) => result), seconds(61), 100)
    expect([namesOf(calls), mail.length]).toEqual([new Set(['reply']), 45])
  })
})

describe('what reaches a node before its program has set a handler', () => {
  /** Alice keeps sending while Bob joins. */
  function starting() {
    const { net, alice } = overlay()
    const bob = net.add()
    net.runUntil(() => alice.linkTo(bob) !== undefined, seconds(5), 1)
    times(10, () => alice.send(bob.guid, 'mail', HELLO))
    const calls = [alice.request(bob.guid, 'mail', HELLO), alice.connect(bob, 'shell')]
    net.finish(bob.started)
    net.run(200)
    return { net, alice, bob, calls }
  }

  test('waits for it', () => {
    const { net, alice, bob, calls } = starting()
    const mail = inbox(bob)
    const streams = bob.accept('shell')
    expect(mail).toEqual([])
    net.run(seconds(20))
    expect([mail.length, streams.length, alice.undeliverable]).toEqual([11, 1, []])
    expect(namesOf(calls)).toEqual(new Set(['reply']))
  })

  test('is refused if none comes', () => {
    const { net, alice, calls } = starting()
    net.run(seconds(3))
    expect(reasonsAt(alice)).toEqual(times(10, () => 'no-handler'))
    expect(namesOf(calls)).toEqual(new Set(['NoHandlerError']))
  })
})
