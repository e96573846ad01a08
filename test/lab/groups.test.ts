// A reliable group between real processes, while its tree is broken under it.

import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { withDaemon } from '../../src/daemon/control/client.js'
import type { GroupSendOperation } from '../../src/daemon/operations/group-send.js'
import { until } from '../support/until.js'
import { openLab } from './harness/for-tests.js'
import type { Lab, LabNode } from './harness/lab.js'

const HOSTS = 7
const PAUSE_MS = 20
/** Of each sender, before the fault and again after it. */
const MESSAGES = 100
/** A send waits for room while its only edge leads to a dead member. */
const SEND_TIMEOUT_MS = 10_000

/** Every node runs `group recv`. The tree is read once it has one top and holds still. */
async function joinAll(lab: Lab, nodes: LabNode[], name: string) {
  const receivers = new Map(
    nodes.map((node) => [node, lab.run(node.host, ['group', 'recv', name, '--dir', node.dir])]),
  )
  for (const receiver of receivers.values()) await receiver.printed(/receiving group/)
  let before: unknown
  const parents = await until('the tree has settled', async () => {
    const statuses = await Promise.all(nodes.map((node) => node.status()))
    const now = statuses.map(({ groups }) => groups.find((group) => group.name === name)?.parent)
    const isStill = String(now) === before
    before = String(now)
    return isStill && now.filter((parent) => !parent).length === 1 ? now : undefined
  })
  const parentOf = (node: LabNode) =>
    nodes.find(({ guid }) => guid === parents[nodes.indexOf(node)])
  const childrenOf = (node: LabNode) => nodes.filter((other) => parentOf(other) === node)
  const inner = nodes.find((node) => parentOf(node) && childrenOf(node).length > 0)
  const [top] = nodes.filter((node) => !parentOf(node))
  return { name, receivers, top, inner, childrenOf }
}

/** The shape of a tree follows from the name, so names are tried until one has an inner node. */
async function deepGroup() {
  const lab = await openLab()
  const nodes = await lab.overlay(HOSTS)
  for (let attempt = 0; attempt < 20; attempt++) {
    const { inner, ...group } = await joinAll(lab, nodes, `chat ${attempt}`)
    if (inner) return { ...group, inner, nodes, network: lab.network }
    await Promise.all([...group.receivers.values()].map((receiver) => receiver.end('SIGTERM')))
  }
  throw new Error('no name gave a tree with an inner node')
}

type DeepGroup = Awaited<ReturnType<typeof deepGroup>>

/** All the survivors send before, during and after the fault. */
async function expectAllInOrder(group: DeepGroup, fault: () => Promise<unknown>, victim?: LabNode) {
  const { name, nodes, receivers } = group
  const survivors = nodes.filter((node) => node !== victim)
  const sent = new Map(survivors.map((node) => [node, [] as string[]]))
  let isFinishing = false
  const sending = [...sent].map(([node, lines]) =>
    withDaemon(node.dir, async (daemon) => {
      while (!isFinishing) {
        const line = `${node.guid} ${lines.length}`
        const params = { name, base64: btoa(line), timeout: SEND_TIMEOUT_MS }
        await daemon.call<GroupSendOperation>('group-send', params, { timeout: SEND_TIMEOUT_MS })
        lines.push(line)
        await sleep(PAUSE_MS)
      }
    }),
  )
  const sendingEnded = Promise.all(sending)
  const sendMore = () => {
    const goal = Math.max(...[...sent.values()].map(({ length }) => length)) + MESSAGES
    const haveSent = () => [...sent.values()].every(({ length }) => length >= goal)
    // A send that fails must show as itself.
    return Promise.race([until('all have sent', haveSent), sendingEnded])
  }

  await sendMore()
  await fault()
  await sendMore()
  isFinishing = true
  await sendingEnded

  for (const [node, receiver] of receivers) {
    if (node === victim) continue
    for (const [sender, lines] of sent) {
      const heard = () => receiver.stdout.split('\n').filter((line) => line.startsWith(sender.guid))
      await expect.poll(heard).toEqual(sender === node ? [] : lines)
    }
    expect(receiver.stderr).not.toContain('gap')
  }
}

test('every member gets every message once, in order, while edges are cut', async () => {
  const group = await deepGroup()
  const { network, top, inner, childrenOf } = group

  await expectAllInOrder(group, async () => {
    await network.cut(inner.host, childrenOf(inner)[0].host)
    await network.cut(top.host, childrenOf(top)[0].host)
  })

  expect(await network.dropped()).toBeGreaterThan(0)
})

test.for(['inner', 'top'] as const)(
  'every survivor gets every message once, in order, when the %s node is killed',
  async (place) => {
    const group = await deepGroup()
    const victim = group[place]
    await expectAllInOrder(group, () => victim.process.end('SIGKILL'), victim)
  },
)
