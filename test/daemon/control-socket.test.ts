import { existsSync, mkdirSync, statSync } from 'node:fs'
import { createConnection } from 'node:net'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { TimeoutError } from '../../src/core/base/errors.js'
import { ControlClient } from '../../src/daemon/control/client.js'
import type { Operation } from '../../src/daemon/control/operation.js'
import { controlSocketPath, MAX_LINE_BYTES } from '../../src/daemon/control/protocol.js'
import { MAX_CLIENTS, serveControl } from '../../src/daemon/control/server.js'
import { scratchFolder } from '../support/scratch-folder.js'

const echo: Operation = {
  name: 'echo',
  params: z.object({ say: z.string() }),
  run: (params) => params,
}

async function serve(run: Operation['run'] = () => null, dir = scratchFolder()) {
  const server = await serveControl(dir, [echo, { name: 'run', params: z.unknown(), run }])
  onTestFinished(() => server.close())

  async function connect(): Promise<ControlClient> {
    const client = await ControlClient.connect(dir)
    onTestFinished(() => client.close())
    return client
  }

  return { dir, server, connect, client: await connect() }
}

test('calls and results cross whole, however long', async () => {
  const { client } = await serve()
  for (const say of ['', 'two\nlines', '€'.repeat(500_000)]) {
    expect(await client.call('echo', { say })).toEqual({ say })
  }
})

test("the socket is the owner's alone, and goes with the server, in a long path too", async () => {
  const dir = join(scratchFolder(), 'é'.repeat(100))
  mkdirSync(dir)
  const { server, client } = await serve(undefined, dir)

  expect(await client.call('run', {})).toBeNull()
  expect(statSync(controlSocketPath(dir)).mode & 0o777).toBe(0o600)
  await server.close()
  expect(existsSync(controlSocketPath(dir))).toBe(false)
  await expect(ControlClient.connect(dir)).rejects.toMatchObject({ name: 'NoDaemonError' })
})

test('an error keeps its name, and the connection lives on', async () => {
  const { client } = await serve(() => Promise.reject(new TimeoutError('too slow')))

  await expect(client.call('run', {})).rejects.toMatchObject({
    name: 'TimeoutError',
    message: 'too slow',
  })
  await expect(client.call('echo', { say: 1 })).rejects.toMatchObject({
    name: 'InvalidArgumentError',
  })
  await expect(client.call('unheard-of', {})).rejects.toThrow('another release')
  expect(await client.call('echo', { say: 'still here' })).toEqual({ say: 'still here' })
})

test.for([
  ['not JSON', 'hello\n'],
  ['over the limit', 'x'.repeat(MAX_LINE_BYTES + 1)],
])('a line that is %s ends only its own connection', async ([cause, line]) => {
  const { dir, client } = await serve()
  const socket = createConnection(controlSocketPath(dir))
  socket.write(line)

  expect(await text(socket)).toContain(cause)
  expect(await client.call('run', {})).toBeNull()
})

test('an operation is aborted when its client goes away', async () => {
  let signal: AbortSignal | undefined
  const { client } = await serve((_, context) => {
    signal = context.signal
    return new Promise(() => {})
  })
  client.call('run', {}).catch(() => {})
  await expect.poll(() => signal?.aborted).toBe(false)

  client.close()

  await expect.poll(() => signal?.aborted).toBe(true)
})

test('a client that does not read holds back its own events, and no other client', async () => {
  let emitted = 0
  const { client, connect } = await serve(async (_, { emit }) => {
    for (; emitted < 1_000; emitted++) await emit('x'.repeat(100_000))
  })
  client.call('run', {}, { onEvent: () => new Promise(() => {}) })

  const other = await connect()
  for (let i = 0; i < 200; i++) await other.call('echo', { say: '' })

  expect(emitted).toBeGreaterThan(0)
  expect(emitted).toBeLessThan(20)
})

test('a call fails when the daemon stops under it', async () => {
  const { server, client } = await serve(() => new Promise(() => {}))
  const refused = expect(client.call('run', {})).rejects.toThrow('has stopped')
  await server.close()
  await refused
})

test('a call to a daemon that is stuck gives up', async () => {
  const { client } = await serve(() => new Promise(() => {}))
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())

  const call = client.call('run', {}, { timeout: 1_000 })
  vi.advanceTimersByTime(6_000)

  await expect(call).rejects.toThrow('does not answer')
})

test('a client past the limit is told so', async () => {
  const { connect } = await serve()
  for (let i = 1; i < MAX_CLIENTS; i++) await connect()

  await expect((await connect()).call('run', {})).rejects.toThrow(`limit of ${MAX_CLIENTS}`)
})
