import { expect, test } from 'vitest'
import { Namespace } from '../../sim/engine/namespace.js'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimMember } from '../../sim/engine/sim-member.js'
import { simulate } from '../../sim/engine/simulation.js'
import { paintIdOf } from '../../src/core/wire/post.js'
import {
  expectAllHave,
  expectOneTree,
  joinAll,
  nodeOf,
  numbered,
  numbersFrom,
  talk,
  upTo,
} from './group-story.js'
import { seed, servers, timeOf, total } from './story.js'

/** For the checks that count on paths without loss or queues. */
const CLEAN = { seed }
/** GUIDs in base 4, so that a small tree is sure to have inner members. */
const deep = () => ({ ...servers, namespace: new Namespace(4) })

function room(nodes: number, options = {}, world: { seed: number } = servers) {
  const net = simulate({ nodes, ...world })
  const members = joinAll(net, net.nodes, options)
  net.run(seconds(10))
  const top = members.find(({ parent }) => parent === null) as SimMember
  const leaves = members.filter(({ neighbours, parent }) => parent && neighbours.length === 1)
  const inner = members.filter(({ neighbours, parent }) => parent && neighbours.length > 1)
  return { net, members, top, leaves, inner }
}

test('any member reaches all the others, each by one copy, and not itself', () => {
  const { net, members } = room(32, {}, CLEAN)
  expectOneTree(members)
  for (const sender of members) talk(net, sender, 3)
  net.run(seconds(1))
  for (const sender of members) expectAllHave(members, sender, 3)
  expect(members.flatMap((member) => numbersFrom(member, member))).toEqual([])
  expect(total(net.nodes, 'groupPacketsReceived')).toBe(32 * 31 * 3)
})

test('the member that is the root of the group’s GUID ends at the top, whoever came first', () => {
  const net = simulate({ nodes: 20, ...servers })
  const members = net.nodes.flatMap((node) => joinAll(net, [node]))
  net.run(seconds(10))
  const { from: root } = net.finish(net.nodes[0].ping({ key: members[0].core.group }))
  expect(members.filter(({ parent }) => parent === null).map(({ guid }) => guid)).toEqual([root])
  expect(root).not.toBe(members[0].guid)
})

test('a few members make a tree among themselves, through routers that are not members', () => {
  const net = simulate({ nodes: 60, ...servers })
  const members = joinAll(net, net.random.sample(net.nodes, 6))
  net.run(seconds(10))
  expectOneTree(members)
  talk(net, members[3], 5)
  net.run(seconds(1))
  expectAllHave(members, members[3], 5)
})

test('the first message after joining is delivered', () => {
  const net = simulate({ nodes: 12, ...servers })
  const members: SimMember[] = []
  for (const node of net.nodes) {
    members.push(...joinAll(net, [node]))
    members.at(-1)?.send(numbered(0))
  }
  net.run(seconds(1))
  for (const [place, sender] of members.entries()) expectAllHave(members.slice(0, place), sender, 1)
})

test('members that join at one moment all hear each other', () => {
  const net = simulate({ nodes: 16, ...servers })
  const members = joinAll(net, net.nodes)
  for (const sender of members) talk(net, sender, 20, 100)
  net.run(seconds(3))
  for (const sender of members) expectAllHave(members, sender, 20)
})

test('a node that joins the overlay and then the group at once finds its tree', () => {
  const net = simulate({ nodes: 2, ...servers })
  const members = joinAll(net, net.nodes)
  for (let count = 0; count < 14; count++) {
    const node = net.add()
    net.finish(node.started)
    const [newcomer] = joinAll(net, [node])
    newcomer.send(numbered(0))
    net.run(500)
    expectAllHave(members, newcomer, 1)
    members.push(newcomer)
  }
})

test('a member that leaves and joins again is heard at once, each time', () => {
  const { net, members, top } = room(8)
  const others = members.filter((member) => member !== top)
  let visitor = top
  for (const number of upTo(4)) {
    visitor.send(numbered(number))
    expect(timeOf(net, visitor.leave())).toBeLessThan(seconds(2))
    visitor = joinAll(net, [nodeOf(net, top)])[0]
  }
  net.run(seconds(1))
  expectAllHave(others, top, 4)
})

test('paint that is left from a node’s last membership does not cost its present edge', () => {
  const { net, members, top, leaves } = room(3)
  talk(net, leaves[0], 200, 5)
  net.run(300)
  top.core.grafts.ask(paintIdOf(leaves[0].guid, 1), () => {})
  net.run(seconds(3))
  expectAllHave(members, leaves[0], 200)
})

test('two groups on the same nodes do not hear each other', () => {
  const { net, members } = room(6)
  const others = net.nodes.map((node) => node.joinGroup('hall'))
  timeOf(net, ...others.map(({ joined }) => joined))
  talk(net, members[0], 1)
  net.run(seconds(1))
  expectAllHave(members, members[0], 1)
  expect(others.flatMap(({ received }) => received)).toEqual([])
})

test('a message of 1 MiB reaches everyone whole', () => {
  const { net, members, leaves } = room(6, {}, CLEAN)
  const data = net.random.bytes(1024 * 1024)
  leaves[0].send(data)
  net.run(seconds(5))
  for (const { received } of members.filter((member) => member !== leaves[0])) {
    expect(received.map((each) => Buffer.compare(each.data, data))).toEqual([0])
  }
})

test('a cut edge costs no message, even in a group that is not reliable', () => {
  const { net, members, top, leaves } = room(12)
  talk(net, leaves[0], 400)
  net.run(seconds(1))
  for (const guid of top.neighbours.slice(0, 3)) {
    net.cut(nodeOf(net, top), nodeOf(net, { guid } as SimMember))
  }
  net.run(seconds(8))
  expectAllHave(members, leaves[0], 400)
})

test.each(['top', 'inner'] as const)('the %s member leaves at no cost to the rest', (which) => {
  const { net, members, top, leaves, inner } = room(20, {}, deep())
  const leaver = which === 'top' ? top : inner[0]
  talk(net, leaves[0], 200)
  net.run(seconds(1))
  expect(timeOf(net, nodeOf(net, leaver).stop())).toBeLessThan(seconds(2))
  net.run(seconds(20))
  const rest = members.filter((member) => member !== leaver)
  expectAllHave(rest, leaves[0], 200)
  expectOneTree(rest)
})

test.each(['top', 'inner'] as const)('a reliable group outlives its %s member', (which) => {
  const { net, members, top, leaves, inner } = room(20, { reliable: true }, deep())
  const victim = which === 'top' ? top : inner[0]
  const senders = [leaves[0], leaves.at(-1) as SimMember]
  for (const sender of senders) talk(net, sender, 150)
  net.run(seconds(1))
  nodeOf(net, victim).crash()
  net.run(seconds(12))
  const rest = members.filter((member) => member !== victim)
  for (const member of rest) {
    for (const sender of senders.filter((each) => each !== member)) {
      expect(numbersFrom(member, sender)).toEqual(upTo(150))
    }
    expect(member.gaps).toEqual([])
  }
  net.run(seconds(20))
  expectOneTree(rest)
})

test('a reliable group keeps its order on a network that loses, repeats and reorders', () => {
  const { net, members, leaves } = room(8, { reliable: true })
  net.network.everywhere = { loss: 0.1, duplication: 0.1, jitterMs: 40 }
  talk(net, leaves[0], 300, 30, 1500)
  net.run(seconds(25))
  for (const member of members.filter((each) => each !== leaves[0])) {
    expect(numbersFrom(member, leaves[0])).toEqual(upTo(300))
  }
})

test('both sides of a partition get what the other said, once it heals', () => {
  const { net, members } = room(8, { reliable: true })
  net.partition(net.nodes.slice(0, 4))
  for (const sender of [members[0], members[7]]) talk(net, sender, 60, 1000)
  net.run(seconds(70))
  net.heal()
  net.run(seconds(50))
  for (const sender of [members[0], members[7]]) expectAllHave(members, sender, 60)
  expectOneTree(members)
})

test('a newcomer to a reliable group starts where it joined, with no gap', () => {
  const { net, members } = room(5, { reliable: true })
  talk(net, members[0], 5, 0)
  const node = net.add()
  net.finish(node.started)
  const [newcomer] = joinAll(net, [node], { reliable: true })
  members[0].send(numbered(5))
  net.run(seconds(30))
  expect(numbersFrom(newcomer, members[0])).toEqual([5])
  expect(newcomer.gaps).toEqual([])
})

test('what no history holds is reported as a gap, and the rest comes in order', () => {
  const { net, members } = room(2, { reliable: true }, CLEAN)
  const [sender, absent] = members
  net.partition([net.nodes[1]])
  net.run(seconds(20))
  for (const number of upTo(70)) net.finish(sender.send(numbered(number, 512 * 1024)))
  net.run(seconds(20))
  net.heal()
  net.runUntil(() => numbersFrom(absent, sender).includes(69), seconds(120), 1000)
  const missed = absent.gaps.reduce((sum, gap) => sum + gap.missed, 0)
  expect(missed).toBeGreaterThan(0)
  expect(numbersFrom(absent, sender)).toEqual(upTo(70).slice(missed))
})

test('a quiet group keeps its messages for 5 minutes, and then holds nothing', () => {
  const { net, members } = room(2, { reliable: true })
  const kept = () => members.map(({ core }) => core.senders.keptBytes)
  net.finish(members[0].send(numbered(0)))
  net.run(seconds(295))
  expect(Math.min(...kept())).toBeGreaterThan(0)
  net.run(seconds(10))
  expect(kept()).toEqual([0, 0])
})

test('a parent that has crashed is not asked after for ever', () => {
  const { net, members, top } = room(8, { reliable: true })
  const rest = members.filter((member) => member !== top)
  nodeOf(net, top).crash()
  net.run(seconds(60))
  expect(rest.flatMap(({ core }) => core.edges.all().map(({ peer }) => peer))).not.toContain(
    top.guid,
  )
})

test('a second parent that answers a joining member does not make it skip messages', () => {
  const { net, members } = room(2, { reliable: true })
  const [sender, reader] = members
  sender.send(numbered(0))
  net.run(seconds(1))
  for (const number of [1, 2]) sender.send(numbered(number))
  reader.core.repairs.compare(sender.core.repairs.progress(true), sender.core.paintId, true)
  net.run(seconds(1))
  expect(numbersFrom(reader, sender)).toEqual([0, 1, 2])
})

test('a group that everyone has left leaves nothing behind', () => {
  const { net, members } = room(8, { reliable: true, reflect: true })
  talk(net, members[0], 50)
  net.run(seconds(3))
  timeOf(net, ...members.map((member) => member.leave()))
  net.run(seconds(30))
  for (const node of net.nodes) {
    expect(new Set(Object.values(node.overlay.groups.sizes))).toEqual(new Set([0]))
  }
})
