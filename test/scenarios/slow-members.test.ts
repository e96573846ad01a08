import { describe, expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { JoinOptions, SimMember } from '../../sim/engine/sim-member.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { expectAllHave, joinAll, nodeOf, numbered, numbersFrom, talk, upTo } from './group-story.js'
import { seed, total } from './story.js'

const THIN = { bitsPerSecond: 1_000_000, queueMs: 50 }

/** So few nodes that every member hangs from the top one. */
function star(options: JoinOptions = {}) {
  const net = simulate({ nodes: 6, seed, topology: uniform(5) })
  const members = joinAll(net, net.nodes, options)
  net.run(seconds(10))
  const hub = members.find(({ neighbours }) => neighbours.length === 5) as SimMember
  const [sender, ...others] = members.filter((member) => member !== hub)
  return { net, members, hub, sender, others }
}

describe('a slow member', () => {
  /** Its edge goes through a relay with a thin uplink. The sender offers three times that. */
  function withSlowEdge(options: JoinOptions = {}) {
    const { net, hub, sender, others } = star(options)
    const [slow, ...fast] = others
    const relay = net.add()
    net.finish(relay.started)
    for (const node of net.nodes) if (node !== relay) net.cut(node, nodeOf(net, slow))
    net.run(seconds(20))
    relay.machine.uplink = THIN
    const offer = (priorityOf = (_: number) => 3): void => {
      for (const number of upTo(3000)) {
        sender.send(numbered(number, 800), priorityOf(number))
        net.run(3)
      }
    }
    return { net, hub, sender, slow, fast, offer }
  }

  test('does not slow the rest, and loses its least important messages first', () => {
    const { net, sender, slow, fast, offer } = withSlowEdge()
    const start = net.now
    offer((number) => (number % 10 === 0 ? 7 : 0))
    net.run(seconds(10))
    expectAllHave(fast, sender, 3000)
    for (const { received } of fast) expect(received[2999].at - start).toBeLessThan(9000 + 100)
    const numbers = numbersFrom(slow, sender)
    expect(numbers.filter((number) => number % 10 === 0)).toHaveLength(300)
    expect(numbers.length).toBeLessThan(2000)
  })

  test('gets what the application’s function keeps for it', () => {
    const asked = new Set<string>()
    const keep: JoinOptions['keep'] = ({ data }, to) => asked.add(to) && data[3] % 8 === 0
    const { net, sender, slow, fast, offer } = withSlowEdge({ keep })
    offer()
    net.run(seconds(10))
    expectAllHave(fast, sender, 3000)
    expect([...asked]).toEqual([slow.guid])
    const numbers = numbersFrom(slow, sender)
    expect(numbers.filter((number) => number % 8 === 0)).toHaveLength(375)
    expect(numbers.length).toBeLessThan(2000)
  })

  test('of a reliable group catches up, in order', () => {
    const { net, sender, slow, offer } = withSlowEdge({ reliable: true })
    offer()
    net.run(seconds(40))
    expect(total(net.nodes, 'groupMessagesThinned')).toBeGreaterThan(0)
    expect(slow.gaps).toEqual([])
    expect(numbersFrom(slow, sender)).toEqual(upTo(3000))
  })
})

test('a sender with a thin uplink waits, and loses nothing', () => {
  const { net, members, sender } = star()
  nodeOf(net, sender).machine.uplink = THIN
  for (const number of upTo(1000)) net.finish(sender.send(numbered(number, 1000)))
  net.run(seconds(5))
  expectAllHave(members, sender, 1000)
})

describe('reflection', () => {
  /** Sends 100 messages of 800 bytes a second, and gives the hub's bytes sent per message. */
  function costToHub({ net, members, hub, sender }: ReturnType<typeof star>): number {
    const { machine } = nodeOf(net, hub)
    const before = machine.bytesSent
    for (const member of members) member.received.length = 0
    talk(net, sender, 500, 10, 800)
    net.run(seconds(6))
    expectAllHave(members, sender, 500)
    return (machine.bytesSent - before) / 500
  }

  test('takes a member’s copying off its uplink, with no copy made twice', () => {
    const cast = star({ reflect: true })
    expect(costToHub(cast)).toBeGreaterThan(800)
    const before = total(cast.net.nodes, 'groupPacketsReceived')
    expect(costToHub(cast)).toBeLessThan(200)
    expect(total(cast.net.nodes, 'groupPacketsReceived') - before).toBe(5 * 500)
  })

  test('is not asked for when asking would cost more than it saves', () => {
    const [plain, eager] = [false, true].map((reflect) => {
      const { net, members, hub } = star({ reflect })
      const before = nodeOf(net, hub).machine.bytesSent
      for (const member of members) talk(net, member, 4, seconds(5))
      net.run(seconds(20))
      return nodeOf(net, hub).machine.bytesSent - before
    })
    expect(eager).toBeLessThan(1.05 * plain)
  })

  test('is asked for by a member whose uplink proves thin', () => {
    const cast = star()
    const { net, hub, sender } = cast
    nodeOf(net, hub).machine.uplink = THIN
    talk(net, sender, 3000, 10, 800)
    net.run(seconds(30.5))
    expect(costToHub(cast)).toBeLessThan(200)
  })

  test('is done by a relay on the way, when the edge has one', () => {
    const cast = star({ reflect: true })
    const { net, hub, sender } = cast
    net.cut(nodeOf(net, hub), nodeOf(net, sender))
    net.run(seconds(15))
    costToHub(cast)
    expect(costToHub(cast)).toBeLessThan(200)
    const [relay] = net.route(nodeOf(net, sender), nodeOf(net, hub))
    expect(total([relay], 'groupPacketsReflected')).toBe(total(net.nodes, 'groupPacketsReflected'))
  })

  test('falls back to the member the moment that packets come without the tag', () => {
    const cast = star({ reflect: true })
    const { net, hub, sender } = cast
    costToHub(cast)
    net.scheduler.after(1000, () => net.cut(nodeOf(net, hub), nodeOf(net, sender)))
    expect(costToHub(cast)).toBeGreaterThan(200)
  })

  test('misses no newcomer, and carries large messages', () => {
    const cast = star({ reflect: true })
    const { net, members, sender } = cast
    costToHub(cast)
    const node = net.add()
    net.finish(node.started)
    members.push(...joinAll(net, [node]))
    for (const member of members) member.received.length = 0
    talk(net, sender, 100, 50, 5000)
    net.run(seconds(6))
    expectAllHave(members, sender, 100)
  })

  test('that a router refuses costs only efficiency', () => {
    const cast = star({ reflect: true })
    const { net, sender } = cast
    // A node that is not a full member of the overlay does no favours.
    nodeOf(net, sender).overlay.links.retire()
    costToHub(cast)
    expect(costToHub(cast)).toBeGreaterThan(4 * 800)
    expect(total(net.nodes, 'groupPacketsReflected')).toBe(0)
  })
})
