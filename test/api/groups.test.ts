// Groups on real sockets: joining, sending, reading, falling behind and leaving.

import { randomBytes } from 'node:crypto'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import type { Group, GroupMessage, GroupOptions, TapestryNode } from '../../src/index.js'
import { createTestnet, type Testnet } from '../../src/testnet.js'
import { bytesOf, failureOf, MIB, NOTHING, startTestnet, textOf } from '../support/nodes.js'
import { runProgram } from '../support/user-project.js'

const DONE = { done: true, value: undefined }

let net: Testnet
let alice: TapestryNode
let bob: TapestryNode
beforeAll(async () => {
  net = await createTestnet(4)
  ;[alice, bob] = net.nodes
})
afterAll(() => net.stop())

async function join(nodes: TapestryNode[], name: string, options?: GroupOptions) {
  const groups: Group[] = []
  onTestFinished(async () => void (await Promise.all(groups.map((group) => group.leave()))))
  for (const node of nodes) groups.push(await node.joinGroup(name, options))
  return groups
}

async function take(group: Group, count: number): Promise<GroupMessage[]> {
  const messages: GroupMessage[] = []
  for await (const message of group) if (messages.push(message) === count) break
  return messages
}

function numbered(number: number, size = 4): Uint8Array {
  const data = Buffer.alloc(size)
  data.writeUInt32BE(number)
  return data
}

const numberOf = ({ data }: GroupMessage): number => Buffer.from(data).readUInt32BE()
const upTo = (count: number): number[] => [...Array(count).keys()]
const nextOf = (group: Group) => group[Symbol.asyncIterator]().next()

test('a message sent right after joining reaches the others, and not its sender', async () => {
  const groups = await join(net.nodes, 'prompt')
  const last = groups.pop() as Group
  await last.send(bytesOf('hello'))

  for (const group of groups) {
    expect(await take(group, 1)).toEqual([{ from: net.nodes[3].guid, data: bytesOf('hello') }])
  }
  await groups[0].send(bytesOf('welcome'))
  expect(await take(last, 1)).toEqual([{ from: alice.guid, data: bytesOf('welcome') }])
})

test('a message may be empty or 1 MiB, and its buffer may be reused at once', async () => {
  const [sender, reader] = await join([alice, bob], 'sizes', { reliable: true })
  const large = randomBytes(MIB)
  const reused = Buffer.from(large)

  const sends = [sender.send(NOTHING), sender.send(reused), sender.send(reused)]
  reused.fill(0)
  await Promise.all(sends)

  const [empty, ...rest] = await take(reader, 3)
  expect(empty.data).toEqual(NOTHING)
  expect(rest.map(({ data }) => large.equals(data))).toEqual([true, true])
})

test('bad arguments are refused by name', async () => {
  const [group] = await join([alice], 'strict')
  const calls = [
    ...['', 7, 'x'.repeat(256), 'strict'].map((name) => alice.joinGroup(name as never)),
    ...[{ reliable: 1 }, { reflect: 'no' }, { keep: true }, { priority: 1 }, null].map((options) =>
      alice.joinGroup('other', options as never),
    ),
    group.send('text' as never),
    ...[{ priority: 8 }, { priority: 0.5 }, { reliable: true }].map((options) =>
      group.send(NOTHING, options),
    ),
  ]

  for (const error of await Promise.all(calls.map(failureOf))) {
    expect(error.name).toBe('InvalidArgumentError')
  }
  expect((await failureOf(group.send(new Uint8Array(MIB + 1)))).name).toBe('MessageTooLargeError')
  expect(alice.status().groups.map(({ name }) => name)).toEqual(['strict'])
})

test('an aborted join leaves nothing behind, and may be made again at once', async () => {
  const [reader] = await join([bob], 'again')
  const controller = new AbortController()
  const { signal } = controller
  const aborted = ['again', 'never'].map((name) => failureOf(alice.joinGroup(name, { signal })))

  controller.abort()
  const [sender] = await join([alice], 'again')

  for (const error of await Promise.all(aborted)) expect(error).toBe(signal.reason)
  expect(await failureOf(alice.joinGroup('never', { signal }))).toBe(signal.reason)
  await sender.send(NOTHING)
  expect(await take(reader, 1)).toEqual([{ from: alice.guid, data: NOTHING }])
  expect(alice.status().groups.map(({ name }) => name)).toEqual(['again'])
})

test('a new loop goes on where the last broke off, and leaving ends it', async () => {
  const [sender, reader] = await join([alice, bob], 'loops', { reliable: true })
  for (const text of ['one', 'two']) await sender.send(bytesOf(text))
  for (const text of ['one', 'two']) expect(textOf((await take(reader, 1))[0].data)).toBe(text)

  const waiting = nextOf(reader)
  await Promise.all([reader.leave(), reader.leave()])

  expect(await waiting).toEqual(DONE)
  expect((await failureOf(reader.send(NOTHING))).name).toBe('NotRunningError')
  expect(bob.status().groups).toEqual([])
})

test('a burst makes its sender wait, and arrives whole though the sender leaves', async () => {
  const [sender, reader] = await join([alice, bob], 'burst')
  const sentSoFar = () => alice.status().counters.groupMessagesSent
  const before = sentSoFar()

  const sends = upTo(500).map((number) => sender.send(numbered(number, 4096)))
  expect(sentSoFar() - before).toBeLessThan(500)
  const controller = new AbortController()
  const aborted = failureOf(sender.send(NOTHING, { signal: controller.signal }))
  controller.abort()
  await Promise.all([...sends, sender.leave()])

  expect(await aborted).toBe(controller.signal.reason)
  expect(sentSoFar() - before).toBe(500)
  expect(new Set((await take(reader, 500)).map(numberOf))).toEqual(new Set(upTo(500)))
})

test('a reader that stalls keeps 32 MiB, and is told what it has missed', async () => {
  const [sender, reader] = await join([alice, bob], 'stalled', { reliable: true })
  const gaps: unknown[] = []
  reader.addEventListener('gap', ({ detail }) => gaps.push(detail))

  // Each costs a little more than its data, so 31 fit.
  for (const number of upTo(33)) await sender.send(numbered(number, MIB))
  await expect.poll(() => gaps).toEqual(Array(2).fill({ from: alice.guid, missed: 1 }))

  expect((await take(reader, 31)).map(numberOf)).toEqual(upTo(31))
  for (const number of [33, 34]) await sender.send(numbered(number))
  const after = await take(reader, 2)
  expect(after.map((each) => [numberOf(each), each.missed])).toEqual([
    [33, 2],
    [34, undefined],
  ])
})

test('a reliable group loses nothing and keeps its order when its links are cut', async () => {
  const { nodes, cut } = await startTestnet(4)
  const [sender, ...readers] = await join(nodes, 'cut', { reliable: true })
  const [{ guid }] = nodes[0].status().groups[0].edges

  for (const number of upTo(200)) {
    if (number === 100) cut(nodes[0], { guid })
    await sender.send(numbered(number, 4096))
  }

  for (const reader of readers) expect((await take(reader, 200)).map(numberOf)).toEqual(upTo(200))
  expect(nodes[0].status().counters.failovers).toBeGreaterThan(0)
})

test('a `keep` that throws, or writes to the message, costs nothing', async () => {
  const { nodes, cut, heal } = await startTestnet(3)
  const askedFor = new Set<string>()
  const keep: GroupOptions['keep'] = ({ to, data }) => {
    askedFor.add(to)
    data.fill(0xff)
    throw new Error('undecided')
  }
  const groups = await join(nodes, 'keep', { reliable: true, keep })
  // A sender whose only edge is congested would wait instead.
  const edges = () => nodes.map((node) => node.status().groups[0].edges.length)
  await expect.poll(() => edges().sort()).toEqual([1, 1, 2])
  const [middle, leaf] = [edges().indexOf(2), edges().indexOf(1)]
  for (const node of nodes) cut(node, nodes[leaf])

  let sent = 0
  const sendMore = async () => {
    await groups[middle].send(numbered(sent++, 64 * 1024))
    return askedFor
  }
  await expect.poll(sendMore).toContain(nodes[leaf].guid)
  heal()

  for (const group of groups.toSpliced(middle, 1)) {
    expect((await take(group, sent)).map(numberOf)).toEqual(upTo(sent))
  }
})

test('stop() ends loops and waiting calls, and the process exits by itself', async () => {
  const { stdout, stderr } = await runProgram(`
    import { createTestnet } from 'libp2p-tapestry/testnet'
    const { nodes: [alice, bob], cut, stop } = await createTestnet(2)
    await bob.joinGroup('room')
    const group = await alice.joinGroup('room')
    await alice.publish(alice.guid)
    await bob.locate(alice.guid)[Symbol.asyncIterator]().next()

    cut(alice, bob)
    const send = (options) => group.send(new Uint8Array(1 << 20), options)
    await send()
    await send({ timeout: 20 }).catch(({ name }) => console.log(name))
    const loop = async () => { for await (const _ of group); }
    const calls = Promise.allSettled([loop(), send(), alice.joinGroup('late')])
    await stop()

    console.log((await calls).map(({ reason }) => reason?.name ?? 'ended').join())
    setTimeout(() => console.log('held by', process.getActiveResourcesInfo()), 5000).unref()
  `)

  expect(stdout).toBe('TimeoutError\nended,NotRunningError,NotRunningError\n')
  expect(stderr).toBe('')
})
