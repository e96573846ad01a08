// The guides to deploying and upgrading, word for word on three servers and two hosts behind NAT.

import { randomBytes, randomUUID } from 'node:crypto'
import { existsSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { blocksIn, readPage } from '../support/pages.js'
import { until } from '../support/until.js'
import { Flow } from './harness/flow.js'
import { openLab } from './harness/for-tests.js'
import type { Lab, LabNode } from './harness/lab.js'
import { addNatHost } from './harness/nat.js'
import { Server } from './harness/server.js'

const SHELL_BLOCKS = blocksIn(readPage('docs/guides/deploy.md'), 'sh')
const UPGRADE = blocksIn(readPage('docs/guides/upgrade.md'), 'sh').join('')

const SERVERS = ['a.example.org', 'b.example.org', 'the server without a name']
const FILE_BYTES = 200_000
const MESSAGES = 5

interface Member {
  server: Server
  node: LabNode
  isBehindNat: boolean
}

async function deploy(lab: Lab): Promise<Member[]> {
  const { network } = lab
  const open = [await network.addHost(), await network.addHost(), await network.addHost()]
  const hidden = [await addNatHost(network, 'plain'), await addNatHost(network, 'random')]
  for (const place of [0, 1]) network.addName(SERVERS[place], open[place].ip, `${open[place].ip6}`)

  expect(SHELL_BLOCKS).toHaveLength(3)
  const [inClone, onEachServer] = SHELL_BLOCKS
  const workstation = await Server.on(lab, await network.addHost())
  await workstation.shell(inClone)

  const members: Member[] = []
  for (const host of [...open, ...hidden]) {
    const server = await Server.on(lab, host)
    server.copyFrom(workstation)
    await server.shell(onEachServer)
    members.push({ server, node: await server.startUnit(), isBehindNat: !open.includes(host) })
  }
  return members
}

function tapestry({ server }: Member, ...args: string[]) {
  return server.runAs('tapestry', [...args, '--dir', '/var/lib/tapestry'])
}

function pairsOf(members: readonly Member[]): [Member, Member][] {
  return members.flatMap((a) => members.filter((b) => b !== a).map((b): [Member, Member] => [a, b]))
}

async function expectUdpLinks(members: readonly Member[]): Promise<void> {
  for (const [a, b] of pairsOf(members)) {
    if (a.isBehindNat && b.isBehindNat) continue
    await expect
      .poll(() => a.node.linkTo(b.node), { message: `${a.node.host.ip} to ${b.node.host.ip}` })
      .toMatchObject({ state: 'up', transport: 'udp' })
  }
}

async function expectMessages(members: readonly Member[]): Promise<void> {
  const reports = await Promise.all(
    pairsOf(members).map(async ([from, to]) => {
      const flow = await Flow.start(from.node, to.node, { messages: MESSAGES })
      await expect.poll(() => flow.sent).toBe(MESSAGES)
      return flow.finish()
    }),
  )
  for (const report of reports) expect(report).toMatchObject({ lost: 0, twice: 0 })
}

async function publish(holder: Member) {
  const [name, content] = [randomUUID(), randomBytes(FILE_BYTES)]
  writeFileSync(join(holder.server.varLib, name), content, { mode: 0o644 })
  const outcome = await tapestry(holder, 'publish', `/var/lib/${name}`).ended
  expect(outcome).toMatchObject({ status: 0 })
  return { guid: outcome.stdout.trim(), content, holder }
}

async function expectFile(members: readonly Member[], file: Awaited<ReturnType<typeof publish>>) {
  const others = members.filter((member) => member !== file.holder)
  for (const get of others.map((member) => tapestry(member, 'get', file.guid))) {
    const { status, stderr } = await get.ended
    expect(status, stderr).toBe(0)
    expect(get.bytes.equals(file.content)).toBe(true)
  }
}

/** Resolves to a check that each of the given members is heard by the others, once. */
async function joinGroup(all: readonly Member[]) {
  const receivers = new Map(all.map((each) => [each, tapestry(each, 'group', 'recv', 'ops')]))
  for (const receiver of receivers.values()) await receiver.printed(/receiving group/)

  return async (members: readonly Member[], word: string) => {
    const lineOf = ({ node }: Member) => `${word} from ${node.guid}`
    for (const send of members.map((each) =>
      tapestry(each, 'group', 'send', 'ops', lineOf(each)),
    )) {
      expect(await send.ended).toMatchObject({ status: 0 })
    }
    for (const member of members) {
      const lines = () => receivers.get(member)?.stdout.split('\n') ?? []
      const others = members.filter((other) => other !== member)
      await expect
        .poll(() =>
          lines()
            .filter((line) => line.startsWith(word))
            .sort(),
        )
        .toEqual(others.map(lineOf).sort())
    }
  }
}

test.for(SERVERS)('the deployed overlay works, and goes on once %s is killed', async (name) => {
  const members = await deploy(await openLab())
  const victim = members[SERVERS.indexOf(name)]
  const survivors = members.filter((member) => member !== victim)
  const [, , , home, office] = members

  await expectUdpLinks(members)
  await expectMessages(members)
  const file = await publish(home)
  await expectFile(members, file)
  const expectGroup = await joinGroup(members)
  await expectGroup(members, 'before')
  const [, , asTheNodesUser] = SHELL_BLOCKS
  for (const { server, node } of [victim, office]) {
    expect(await server.shell(asTheNodesUser)).toContain(node.guid)
  }

  await victim.node.process.end('SIGKILL')

  await expectMessages(survivors)
  await expectFile(survivors, file)
  await expectFile(survivors, await publish(office))
  await expectGroup(survivors, 'after')
  await expectUdpLinks(survivors)
})

/** Plays systemd's part in the restart. Resolves to what the commands have printed. */
async function upgrade(member: Member): Promise<string> {
  const request = join(member.server.varLib, 'restart')
  async function restart(): Promise<void> {
    await until('the guide asks for a restart', () => existsSync(request))
    expect(await member.node.process.end('SIGTERM')).toMatchObject({ status: 0 })
    rmSync(request)
    member.node = await member.server.startUnit()
  }
  const [printed] = await Promise.all([member.server.shell(UPGRADE), restart()])
  return printed
}

test('an upgraded server comes back healthy, with its GUID and its files', async () => {
  const members = await deploy(await openLab())
  const [member] = members
  const { guid } = member.node
  await expectUdpLinks(members)
  const file = await publish(member)

  expect(await upgrade(member)).toContain('{"healthy":true')

  expect(member.node.guid).toBe(guid)
  await expectMessages(members)
  await expectFile(members, file)
})
