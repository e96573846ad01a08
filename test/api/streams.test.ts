// Byte streams between real nodes, as Node `Duplex`es.

import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import type { Duplex } from 'node:stream'
import { buffer, text } from 'node:stream/consumers'
import { finished } from 'node:stream/promises'
import { expect, test } from 'vitest'
import {
  guidOf,
  InvalidArgumentError,
  NoHandlerError,
  NoSuchNodeError,
  NotRunningError,
  RemoteError,
  StreamResetError,
} from '../../src/index.js'
import { failureOf, MIB, startTestnet } from '../support/nodes.js'

async function connected(size = 2) {
  const net = await startTestnet(size)
  const { alice, bob } = net
  const accepted = new Promise<Duplex>((resolve) => bob.accept('test', resolve))
  const near = await alice.connect(bob.guid, 'test')
  return { ...net, near, far: await accepted }
}

const closed = (stream: Duplex) => expect.poll(() => stream.closed).toBe(true)

test('one direction ends while the other goes on, and then the stream closes', async () => {
  const { alice, bob } = await startTestnet()
  bob.accept('greet', async (stream, from) => stream.end(`${await text(stream)}, ${from}`))

  const stream = await alice.connect(bob.guid, 'greet')

  expect(await text(stream.end('hello'))).toBe(`hello, ${alice.guid}`)
  await closed(stream)
  expect(stream.errored).toBeNull()
})

test('an echo comes back whole across a cut', async () => {
  const { alice, bob, near, far, cut } = await connected(3)
  const data = randomBytes(MIB / 4)
  far.pipe(far).once('data', () => cut(alice, bob))

  expect(data.equals(await buffer(near.end(data)))).toBe(true)
  expect(await alice.trace(bob.guid)).toHaveLength(2)
})

test('a stream that is destroyed is an error at the other end, and never an end', async () => {
  const { near, far } = await connected()
  far.write('half of it', () => far.destroy(new Error('the disk is full')))

  const error = await failureOf(text(near))

  expect(error).toBeInstanceOf(StreamResetError)
  expect(error.message).toContain('the disk is full')
  expect(near.readableEnded).toBe(false)
})

test('an answer that was sent whole is read before the reset that follows it', async () => {
  const { near, far } = await connected()
  near.end(Buffer.alloc(MIB))
  await finished(far.end('too large'), { readable: false })
  far.destroy()

  expect(await text(near)).toBe('too large')
  await closed(near)
  expect([near.errored?.name, near.writableFinished]).toEqual(['StreamResetError', false])
})

test('a writer hears of a reset though nobody reads what came before it', async () => {
  const { near, far } = await connected()
  await finished(near.end('never read'), { readable: false })
  near.destroy()
  await expect(finished(far.end(Buffer.alloc(MIB)))).rejects.toThrow(StreamResetError)
})

test('an acceptor that fails costs only its own stream', async () => {
  const { alice, bob } = await startTestnet()
  bob.accept('broken', () => Promise.reject(new Error('no database')))
  await expect(alice.connect(bob.guid, 'broken').then(text)).rejects.toThrow('no database')
  expect((await alice.ping(bob.guid)).from).toBe(bob.guid)
})

test('each way of being refused has its own error', async () => {
  const { alice, bob } = await startTestnet()
  const remove = bob.accept('private', (stream) => stream.end('secret'), { allow: [bob.guid] })

  await expect(alice.connect(bob.guid, 'private')).rejects.toThrow(RemoteError)
  expect(await text(await bob.connect(bob.guid, 'private'))).toBe('secret')
  expect(() => bob.accept('private', () => {})).toThrow(InvalidArgumentError)
  remove()
  await expect(alice.connect(bob.guid, 'private')).rejects.toThrow(NoHandlerError)
  await expect(alice.connect(guidOf('nobody'), 'private')).rejects.toThrow(NoSuchNodeError)
  await expect(alice.connect(bob.guid, '')).rejects.toThrow(InvalidArgumentError)
  const signal = AbortSignal.abort(new Error('too late'))
  await expect(alice.connect(bob.guid, 'private', { signal })).rejects.toThrow('too late')
})

test('a peer that stops ends the stream in an error at both ends', async () => {
  const { bob, near, far } = await connected()
  const failures = [failureOf(text(near)), failureOf(text(far))]

  await bob.stop()

  expect(await Promise.all(failures)).toEqual([
    new StreamResetError(`${bob.guid} has stopped`),
    new NotRunningError(),
  ])
})

test('a stalled reader holds its writer up, and no other stream', async () => {
  const { alice, bob } = await startTestnet()
  const accepted = new Promise<Duplex>((resolve) => bob.accept('stalled', resolve))
  bob.accept('echo', (stream) => stream.pipe(stream))
  const near = await alice.connect(bob.guid, 'stalled')
  const chunk = Buffer.alloc(16 * 1024)
  let taken = 0
  for (let queued = 0; queued < MIB; queued += chunk.length) {
    near.write(chunk, () => {
      taken += chunk.length
    })
  }

  const other = await alice.connect(bob.guid, 'echo')
  expect(await buffer(other.end(Buffer.alloc(MIB / 2)))).toHaveLength(MIB / 2)
  expect(taken).toBeLessThan(MIB / 2)

  const done = once(near.end(), 'finish')
  expect(await buffer(await accepted)).toHaveLength(MIB)
  await done
})
