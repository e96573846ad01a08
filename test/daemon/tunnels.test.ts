// TCP connections through `expose` and `forward`, between real nodes on loopback.

import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { tunnelTable } from '../../src/cli/tunnel-words.js'
import { accessTo } from '../../src/daemon/tunnels/access.js'
import type { Forwarded } from '../../src/daemon/tunnels/forward.js'
import type { ExposeOrder } from '../../src/daemon/tunnels/orders.js'
import { Tunnels } from '../../src/daemon/tunnels/tunnels.js'
import { createTestnet } from '../../src/testnet.js'
import { portOf, refusingAddress, tcpServer } from '../support/sockets.js'
import { until } from '../support/until.js'

const HOST = '127.0.0.1'
const STRANGER = 'a'.repeat(40)

let net: Awaited<ReturnType<typeof createTestnet>>
beforeAll(async () => {
  net = await createTestnet(2)
})
afterAll(() => net.stop())

async function tunnel(changes: Partial<ExposeOrder> = {}, guid = net.nodes[1].guid) {
  const log: string[] = []
  const [near, far] = net.nodes.map((node) => new Tunnels(node, (line) => log.push(line)))
  const server = createServer({ allowHalfOpen: true })
  onTestFinished(() => {
    near.stop()
    far.stop()
    server.close()
  })
  await once(server.listen(0, HOST), 'listening')
  const target = `${HOST}:${(server.address() as AddressInfo).port}`
  await far.expose({ service: 'db', target, allow: [net.nodes[0].guid], ...changes })
  const { port } = (await near.forward({ port: 0, guid, service: 'db' })).terms as Forwarded

  const dial = () => connect({ host: HOST, port, allowHalfOpen: true }).on('error', () => {})
  async function pair(): Promise<[client: Socket, target: Socket]> {
    const client = dial()
    const [accepted] = await once(server, 'connection')
    return [client, accepted.on('error', () => {})]
  }
  return { near, far, log, dial, pair }
}

const RESET = { code: 'ECONNRESET' }

test.for(['client', 'target'])('the %s can end its half, and still be answered', async (who) => {
  const { near, log, pair } = await tunnel()
  const sockets = await pair()
  const [first, second] = who === 'client' ? sockets : sockets.toReversed()
  const content = randomBytes(200_000)

  const pieces: Buffer[] = []
  second.on('data', (piece) => pieces.push(piece))
  second.once('end', () => second.end(Buffer.concat(pieces)))
  expect((await buffer(first.end(content))).equals(content)).toBe(true)

  await expect
    .poll(() => near.list())
    .toMatchObject([{ bind: HOST, open: 0, failed: 0, sent: 200_000, received: 200_000 }])
  expect(log).toEqual([])
})

test.for(['client', 'target'])('a reset by the %s, right behind data, stays one', async (who) => {
  const { log, pair } = await tunnel()
  const sockets = await pair()
  const [first, second] = who === 'client' ? sockets : sockets.toReversed()
  second.write('ready')
  await once(first, 'data')

  first.write('the first half')
  first.resetAndDestroy()

  // This socket is Node's too, so it may see the reset only when it writes.
  second.once('end', () => second.write('')).resume()
  const [error] = await once(second, 'error')
  expect(error).toMatchObject(RESET)
  expect(log).toEqual([
    expect.stringMatching(/: connection reset by peer$/),
    expect.stringMatching(/reset the stream: connection reset by peer$/),
  ])
})

test.for<[string, () => Promise<Parameters<typeof tunnel>>]>([
  ['does not allow this node to use "db"', async () => [{ allow: [STRANGER] }]],
  ['has no service "db"', async () => [{ service: 'other' }]],
  [`no node ${STRANGER} is in the overlay`, async () => [{}, STRANGER]],
  [
    'the target is down (connection refused)',
    async () => [{ target: `${HOST}:${portOf(await refusingAddress())}` }],
  ],
])('a connection is reset, and the log says: %s', async ([reason, setting]) => {
  const { near, log, dial } = await tunnel(...(await setting()))
  await expect(buffer(dial())).rejects.toMatchObject(RESET)
  expect(log.at(-1)).toMatch(/^forward to "db": closed the connection from 127.0.0.1:\d+: /)
  expect(log.at(-1)).toContain(reason)
  expect(near.list()).toMatchObject([{ open: 0, failed: 1 }])
})

test('the status of the exposing end counts a connection that its list refuses', async () => {
  const { far, dial } = await tunnel({ allow: [STRANGER] })
  await expect(buffer(dial())).rejects.toMatchObject(RESET)
  const [, head, row] = tunnelTable(far.list())
  expect(head).toMatch(/ OPEN +TOTAL +FAILED +REFUSED /)
  expect(row).toMatch(/^expose +"db" +0 +0 +0 +1 /)
})

test('a stalled reader stops its own sender, and no other connection', async () => {
  const { far, pair } = await tunnel()
  const [, flooding] = await pair()
  flooding.write(Buffer.alloc(64 * 1024 * 1024))
  let sent = 0
  await until('the flood stands still', () => {
    const before = sent
    sent = far.list()[0].sent
    return sent > 0 && sent === before
  })

  const [client, target] = await pair()
  target.end('hello')
  expect(String(await buffer(client))).toBe('hello')
  expect(far.list()[0].sent).toBeLessThan(16 * 1024 * 1024)
})

test('closing a tunnel resets its connections', async () => {
  const { far, log, pair } = await tunnel()
  const [client, target] = await pair()
  client.write('ready')
  await once(target, 'data')
  far.stop()
  await Promise.all([client, target].map((end) => expect(buffer(end)).rejects.toMatchObject(RESET)))
  expect(log).toEqual([expect.stringContaining('its tunnel was closed')])
})

test('a service needs an allow list or a network key, and a list binds even with a key', async () => {
  await expect(tunnel({ allow: undefined })).rejects.toThrow(/open to anyone.*--allow/)
  expect(accessTo('it', undefined, { isPrivate: true }).allows(STRANGER)).toBe(true)
  expect(accessTo('it', ['b'.repeat(40)], { isPrivate: true }).allows(STRANGER)).toBe(false)
})

test('a port or a name that is taken is refused', async () => {
  const { near, far } = await tunnel()
  const { port } = await tcpServer()
  await expect(near.forward({ port, guid: STRANGER, service: 'db' })).rejects.toThrow(
    `cannot listen on ${HOST}:${port}: address already in use`,
  )
  await expect(
    far.expose({ service: 'db', target: `${HOST}:${port}`, allow: [STRANGER] }),
  ).rejects.toThrow('is accepted already')
})
