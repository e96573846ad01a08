// A network is upgraded one host at a time, so a release and today's version must work together as
// neighbours, relays and far ends.

import { fork } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { guidOf } from '../../src/index.js'
import { ANY_PORT } from '../support/loopback.js'
import { MIB } from '../support/nodes.js'
import { remoteOf } from '../support/remote-calls.js'
import { RELEASES, TODAY, type Version } from './releases.js'

const networkKey = randomBytes(32).toString('hex')
/** Nothing, one packet, a few fragments, and the most that is allowed. */
const SIZES = [0, 100, 5000, MIB]

type Member = Awaited<ReturnType<typeof start>>

async function start(version: Version, options = {}) {
  const child = fork(new URL('member.mjs', import.meta.url), [version.folder], {
    execArgv: ['--import', 'tsx'],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  })
  let stderr = ''
  child.stderr?.on('data', (text) => {
    stderr += text
  })
  onTestFinished(() => {
    child.kill('SIGKILL')
    expect(stderr, `what a node of ${version.name} printed`).toBe('')
  })
  const node = await remoteOf(child, `a node of ${version.name}`)
  const place = await node.start({ listen: [ANY_PORT], networkKey, ...options })
  return { node, place, guid: place.guid }
}

/** Each joins through the one before it, and all end up linked over UDP. */
async function overlayOf(...versions: Version[]): Promise<Member[]> {
  const members: Member[] = []
  for (const version of versions) {
    const bootstrap = members.slice(-1).map(({ place }) => place.address)
    members.push(await start(version, { bootstrap }))
  }
  for (const { node } of members) {
    await expect
      .poll(async () => (await node.status()).links.map((link) => [link.state, link.transport]))
      .toEqual(members.slice(1).map(() => ['up', 'udp']))
  }
  return members
}

function cut(a: Member, b: Member) {
  return Promise.all([a.node.cutOff([b.place]), b.node.cutOff([a.place])])
}

const digestOf = (data: Uint8Array) => createHash('sha256').update(data).digest('hex')
const entryOf = ({ guid }: Member, data: Uint8Array) => `${guid} ${digestOf(data)}`

async function expectInbox(to: Member, topic: string, entries: string[]) {
  await expect.poll(async () => (await to.node.inbox(topic)).sort()).toEqual(entries.toSorted())
}

/** Every kind of traffic between two nodes, one way. `round` keeps its names apart. */
async function expectAllTraffic(from: Member, to: Member, round: string) {
  const name = `${round} from ${from.guid}`
  const payloads = SIZES.map((size) => randomBytes(size))
  await to.node.listen(name)
  for (const data of payloads) await from.node.send(to.guid, name, data)
  const entries = payloads.map((data) => entryOf(from, data))
  await expectInbox(to, name, entries)

  await to.node.publish(name)
  expect(await from.node.holders(name)).toEqual([to.guid])
  for (const address of [to.guid, { key: to.guid }, { object: guidOf(name) }]) {
    for (const data of payloads) {
      const reply = await from.node.request(address, 'echo', data)
      expect([reply.from, digestOf(reply.data)]).toEqual([to.guid, digestOf(data)])
    }
  }
  await expect(from.node.request(to.guid, 'unheard', payloads[0])).rejects.toThrow('NoHandlerError')
  await to.node.unpublish(name)
  expect(await from.node.holders(name)).toEqual([])

  const content = randomBytes(3 * MIB)
  expect(digestOf(await from.node.echoByStream(to.guid, content))).toBe(digestOf(content))
}

async function expectGroupTraffic(members: Member[], name: string) {
  for (const { node } of members) await node.joinGroup(name)
  const posts = members.flatMap((from) => SIZES.map((size) => ({ from, data: randomBytes(size) })))
  for (const { from, data } of posts) await from.node.post(name, data)
  for (const to of members) {
    const others = posts.filter(({ from }) => from !== to)
    const entries = others.map(({ from, data }) => entryOf(from, data))
    await expectInbox(to, name, entries)
  }
}

describe.for(RELEASES)('$name and today', (release) => {
  const casts = [
    [release, TODAY, release],
    [TODAY, release, TODAY],
    [release, release, TODAY],
    [TODAY, TODAY, release],
  ].map((versions) => [versions.map(({ name }) => name).join(' - '), versions] as const)

  test.for(casts)('%s: the middle one relays through a cut', async ([, versions]) => {
    const members = await overlayOf(...versions)
    const [alice, relay, bob] = members
    const ways = [
      { from: alice, to: bob, sent: [] as string[] },
      { from: bob, to: alice, sent: [] as string[] },
    ]
    for (const { to } of ways) await to.node.listen('flow')
    for (let count = 0; count < 150; count++) {
      if (count === 50) await cut(alice, bob)
      for (const { from, to, sent } of ways) {
        const data = randomBytes(count % 10 === 0 ? 5000 : 64)
        sent.push(entryOf(from, data))
        await from.node.send(to.guid, 'flow', data)
      }
      await sleep(10)
    }

    for (const { from, to, sent } of ways) {
      await expectInbox(to, 'flow', sent)
      expect(await from.node.route(to.guid)).toEqual([relay.guid, to.guid])
      await expectAllTraffic(from, to, 'relayed')
    }
    await expectGroupTraffic(members, 'relayed')

    for (const { from } of ways) await from.node.cutOff([])
    for (const { from, to, sent } of ways) {
      await expect.poll(() => from.node.route(to.guid)).toEqual([to.guid])
      await expectInbox(to, 'flow', sent)
      expect(await from.node.undeliverable()).toEqual([])
    }
  })

  test('as neighbours carry every kind of traffic, and agree on roots', async () => {
    const members = await overlayOf(release, TODAY, TODAY, release)
    const [old, recent] = members
    await expectAllTraffic(old, recent, 'direct')
    await expectAllTraffic(recent, old, 'direct')
    await expectGroupTraffic(members, 'direct')

    for (const digit of '0123456789abcdef') {
      const key = digit.repeat(40)
      const asked = members.map(({ node }) => node.request({ key }, 'echo', new Uint8Array(0)))
      expect(new Set((await Promise.all(asked)).map(({ from }) => from)).size).toBe(1)
    }

    await old.node.protect(recent.guid)
    await members[2].node.protect(members[3].guid)
    for (const { node } of members) {
      expect((await node.status()).flows).toHaveLength(1)
      expect((await node.status()).counters.malformed).toBe(0)
    }
  })

  test.for([
    { ours: release, theirs: TODAY },
    { ours: TODAY, theirs: release },
  ])('$ours.name keeps out a stranger, and sees a member leave', async ({ ours, theirs }) => {
    const [host, guest] = await overlayOf(ours, theirs)
    const stranger = { bootstrap: [host.place.address], networkKey: randomBytes(32) }
    await expect(start(theirs, stranger)).rejects.toThrow(/JoinError.*network key/s)

    await host.node.listen('last words')
    await guest.node.send(host.guid, 'last words', new Uint8Array(5000))
    await guest.node.stop()
    expect(await host.node.inbox('last words')).toHaveLength(1)
    expect(await guest.node.undeliverable()).toEqual([])
    await expect.poll(async () => (await host.node.status()).table).toEqual([])
    expect((await host.node.status()).counters.evictions).toBe(0)
  })
})
