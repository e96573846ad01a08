// Messages and requests between real nodes: addresses, handlers, sizes and bursts.

import { randomBytes } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { guidOf, type Tapestry } from '../../src/index.js'
import {
  bytesOf,
  eventsOf,
  inbox,
  MIB,
  NO_FAULTS,
  NOTHING,
  numberedFlow,
  stall,
  startNode,
  startTestnet,
  textOf,
} from '../support/nodes.js'

const echo = (node: Tapestry) => node.handle('echo', ({ data }) => data)

describe('addresses', () => {
  test('a message names its sender and the address that was used', async () => {
    const { alice, bob } = await startTestnet()
    const messages = inbox(bob, 'chat')

    await alice.send(bob.guid, 'chat', bytesOf('hello'))

    await expect
      .poll(() => messages)
      .toEqual([{ from: alice.guid, to: bob.guid, data: bytesOf('hello') }])
  })

  test('a request, a message, a ping and a trace to a key all end at one root', async () => {
    const { nodes, alice } = await startTestnet(4)
    const inboxes = new Map(nodes.map((node) => [node.guid, inbox(node, 'note')]))
    const to = { key: guidOf('a name') }

    const { from: root } = await alice.request(to, 'note', bytesOf('asked'))
    await alice.send(to, 'note', bytesOf('told'))

    await expect
      .poll(() => inboxes.get(root))
      .toEqual(['asked', 'told'].map((text) => ({ from: alice.guid, to, data: bytesOf(text) })))
    expect([...inboxes.values()].flat()).toHaveLength(2)
    expect((await alice.ping(to)).from).toBe(root)
    expect((await alice.trace(to)).at(-1)?.guid ?? alice.guid).toBe(root)
  })

  test('a GUID may be in upper case, with spaces round it', async () => {
    const { alice, bob } = await startTestnet()
    const messages = inbox(bob, 'note')
    const untidy = ` \t${bob.guid.toUpperCase()}\n`

    await alice.request(untidy, 'note', NOTHING)
    await alice.request({ key: untidy }, 'note', NOTHING)

    expect(messages.map(({ to }) => to)).toEqual([bob.guid, { key: bob.guid }])
  })

  test('a lone node reaches itself, and is the root of every key', async () => {
    const node = await startNode()
    const messages = inbox(node, 'note')

    await node.send(node.guid, 'note', NOTHING)
    expect((await node.request(node.guid, 'note', NOTHING)).from).toBe(node.guid)
    expect((await node.request({ key: guidOf('any') }, 'note', NOTHING)).from).toBe(node.guid)
    expect((await node.ping(node.guid)).from).toBe(node.guid)
    expect(await node.trace(node.guid)).toEqual([])
    await expect.poll(() => messages.length).toBe(3)
  })

  test('a name and its UTF-8 bytes hash to the same GUID', () => {
    expect(guidOf('café')).toMatch(/^[0-9a-f]{40}$/)
    expect(guidOf('café')).toBe(guidOf(bytesOf('café')))
    expect(guidOf('café')).not.toBe(guidOf('cafe'))
  })
})

describe('handlers', () => {
  test('an async handler may make a request of its own before it replies', async () => {
    const { alice, bob } = await startTestnet()
    alice.handle('name', () => bytesOf('alice'))
    bob.handle('greet', async ({ from }) => {
      const { data } = await bob.request(from, 'name', NOTHING)
      return bytesOf(`hello, ${textOf(data)}`)
    })

    const reply = await alice.request(bob.guid, 'greet', NOTHING)

    expect(reply).toEqual({ from: bob.guid, data: bytesOf('hello, alice') })
  })

  test('a topic has one handler until that one is removed', async () => {
    const { alice, bob } = await startTestnet()
    const ask = () => alice.request(bob.guid, 'who', NOTHING)
    const removeFirst = bob.handle('who', () => bytesOf('first'))
    expect(() => bob.handle('who', () => {})).toThrow('"who" has a handler already')
    expect(textOf((await ask()).data)).toBe('first')

    removeFirst()
    await expect(ask()).rejects.toMatchObject({ name: 'NoHandlerError' })

    bob.handle('who', () => bytesOf('second'))
    removeFirst()
    expect(textOf((await ask()).data)).toBe('second')
  })

  test('a handler that fails gives its caller the cause, and harms nothing', async () => {
    const { alice, bob } = await startTestnet()
    const failures: Array<[string, () => unknown]> = [
      ['is not valid JSON', () => JSON.parse('nonsense')],
      ['out of paper', () => Promise.reject(new Error('out of paper'))],
      ['a bare string', () => Promise.reject('a bare string')],
      ['no text', () => Promise.reject(Object.create(null))],
      ['string instead of a Uint8Array', () => 'text'],
      ['over the limit', () => new Uint8Array(MIB + 1)],
    ]

    for (const [cause, handler] of failures) {
      bob.handle(cause, handler as () => undefined)
      await alice.send(bob.guid, cause, NOTHING)
      await expect(alice.request(bob.guid, cause, NOTHING)).rejects.toMatchObject({
        name: 'RemoteError',
        message: expect.stringContaining(cause),
      })
    }

    expect(bob.status().counters.handlerErrors).toBeGreaterThanOrEqual(failures.length)
    expect((await alice.ping(bob.guid)).from).toBe(bob.guid)
  })

  test("the overlay's own topics are free for an application", async () => {
    const { alice, bob } = await startTestnet()
    const messages = inbox(bob, 'ping')

    await alice.ping(bob.guid)
    await alice.request(bob.guid, 'ping', bytesOf('mine'))

    expect(messages.map(({ data }) => textOf(data))).toEqual(['mine'])
  })

  test('a stalled handler refuses what it has no room for, and holds up no other', async () => {
    const { alice, bob } = await startTestnet()
    const undeliverable = eventsOf(alice, 'undeliverable')
    stall(bob, 'stuck')
    echo(bob)

    // Each counts as 512 bytes of the 16 MiB that one sender may have inside a handler.
    for (let count = 0; count <= 32_768; count++) await alice.send(bob.guid, 'stuck', NOTHING)

    await expect
      .poll(() => undeliverable)
      .toEqual([{ to: bob.guid, topic: 'stuck', reason: 'overloaded' }])
    expect((await alice.request(bob.guid, 'echo', bytesOf('hi'))).data).toEqual(bytesOf('hi'))
  })
})

describe('sizes', () => {
  test('from 0 bytes to 1 MiB go there and back unchanged', async () => {
    const { alice, bob } = await startTestnet()
    echo(bob)
    const roundOnePacket = Array.from({ length: 200 }, (_, step) => 1050 + step)

    for (const size of [0, 1, ...roundOnePacket, 65_536, MIB]) {
      const data = randomBytes(size)
      const reply = await alice.request(bob.guid, 'echo', data)
      expect(data.equals(reply.data), `${size} bytes`).toBe(true)
    }
  })

  test('the largest message fits with the longest topic, to a node and to a key', async () => {
    const { alice, bob } = await startTestnet()
    const topic = '€'.repeat(85)
    const messages = inbox(bob, topic)
    const data = randomBytes(MIB)

    await alice.send(bob.guid, topic, data)
    await alice.send({ key: bob.guid }, topic, data)

    await expect.poll(() => messages.map((each) => data.equals(each.data))).toEqual([true, true])
  })
})

describe('buffers', () => {
  test.each([16, 5000])('a sender may reuse a buffer of %i bytes at once', async (size) => {
    const { alice, bob } = await startTestnet()
    const messages = inbox(bob, 'note')
    const buffer = Buffer.alloc(size + 2).subarray(1, -1)
    const calls: Array<Promise<unknown>> = []
    inbox(bob, 'ballast')
    const fillQueues = () =>
      Array.from({ length: 2100 }, () =>
        alice.send({ key: bob.guid }, 'ballast', Buffer.alloc(200)),
      )
    let ballast: Array<Promise<void>> = []

    for (let fill = 0; fill < 150; fill += 3) {
      // The second half has to wait for room.
      if (fill === 75) ballast = fillQueues()
      calls.push(alice.send(bob.guid, 'note', buffer.fill(fill)))
      calls.push(alice.send({ key: bob.guid }, 'note', buffer.fill(fill + 1)))
      calls.push(alice.request(bob.guid, 'note', buffer.fill(fill + 2)))
    }
    buffer.fill(255)
    await Promise.all([...calls, ...ballast])

    await expect.poll(() => messages.length).toBe(150)
    const intact = messages.filter(({ data }) => Buffer.alloc(size, data[0]).equals(data))
    const fills = intact.map(({ data }) => data[0] as number).sort((a, b) => a - b)
    expect(fills).toEqual([...calls.keys()])
  })

  test('a handler may reuse one buffer for all its replies', async () => {
    const { alice, bob } = await startTestnet()
    const buffer = new Uint8Array(1)
    bob.handle('same', ({ data }) => buffer.fill(data[0] as number))
    const sent = [1, 2, 3].map((byte) => Uint8Array.of(byte))

    const replies = await Promise.all(sent.map((data) => alice.request(bob.guid, 'same', data)))

    expect(replies.map(({ data }) => data)).toEqual(sent)
  })
})

describe('bursts', () => {
  test.each([
    ['node', (guid: string) => guid],
    ['key', (key: string) => ({ key })],
  ])('a burst to a %s makes its sender wait, and loses nothing', async (_, addressOf) => {
    const { alice, bob } = await startTestnet()
    const flow = numberedFlow(alice, bob, 2000)

    while (flow.sent < 4000) await flow.send({}, addressOf(bob.guid))

    // Without back-pressure the loop would never yield, and nothing would have arrived yet.
    expect(flow.arrivals.length).toBeGreaterThan(flow.sent / 4)
    await expect.poll(() => flow.faults).toEqual(NO_FAULTS)
  })

  test('each of many requests made at once gets its own reply', async () => {
    const { alice, bob } = await startTestnet()
    echo(bob)
    const texts = Array.from({ length: 3000 }, (_, index) => `request ${index}`)

    const replies = await Promise.all(
      texts.map((text) => alice.request(bob.guid, 'echo', bytesOf(text))),
    )

    expect(replies.map(({ data }) => textOf(data))).toEqual(texts)
    expect(bob.status().counters.messagesDelivered).toBe(texts.length)
  })
})
