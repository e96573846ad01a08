// Starting and joining: kinds of address, ports in use, failed joins, and joins all at once.

import { describe, expect, test } from 'vitest'
import { withoutPeer } from '../../src/hosts/node/socket-addresses.js'
import { guidOf, JoinError, ListenError, StateFolderError } from '../../src/index.js'
import { ANY_PORT } from '../support/loopback.js'
import { eventsOf, failureOf, inbox, NOTHING, startNode } from '../support/nodes.js'
import { scratchFolder } from '../support/scratch-folder.js'
import {
  addressAt,
  forward,
  portOf,
  portTakenForUdp,
  refusingAddress,
  tcpServer,
  udpSocket,
} from '../support/sockets.js'

const IPV6_PORT = '/ip6/::1/tcp/0'

const hasIpv6 = (): Promise<boolean> => udpSocket(0, '::1').then(Boolean, () => false)

describe('addresses', () => {
  test('a node joins by a DNS name, with or without a peer id, and moves to UDP', async () => {
    const alice = await startNode()
    const named = String(alice.addresses[0]).replace('/ip4/127.0.0.1/', '/dns4/localhost/')

    for (const address of [named, withoutPeer(named)]) {
      const node = await startNode({ bootstrap: [address] })
      await expect
        .poll(() => node.status().links.find(({ guid }) => guid === alice.guid))
        .toMatchObject({ state: 'up', transport: 'udp' })
    }
  })

  test('nodes on IPv6 and on IPv4 join one with both, and reach each other', async ({ skip }) => {
    skip(!(await hasIpv6()), '::1 cannot be bound')
    const both = await startNode({ listen: [ANY_PORT, IPV6_PORT] })
    const at = (family: string) => both.addresses.filter((each) => each.startsWith(family))
    const six = await startNode({ listen: [IPV6_PORT], bootstrap: at('/ip6/') })
    const four = await startNode({ bootstrap: at('/ip4/') })

    expect((await six.ping(four.guid)).from).toBe(four.guid)
    expect((await four.ping(six.guid)).from).toBe(six.guid)
    await expect
      .poll(() => six.status().links.find(({ guid }) => guid === both.guid)?.endpoint)
      .toMatch(/^\[::1\]:\d+$/)
  })

  test('a node that listens nowhere is still a member', async () => {
    const alice = await startNode()
    const bob = await startNode({ listen: [], bootstrap: alice.addresses })
    const carol = await startNode({ bootstrap: alice.addresses })

    expect(bob.addresses).toEqual([])
    expect((await carol.ping(bob.guid)).from).toBe(bob.guid)
  })

  test('announced addresses take the place of those listened on', async () => {
    const front = await tcpServer((socket) => forward(socket, port))
    const reserved = await tcpServer()
    const { port } = reserved
    await reserved.close()
    const alice = await startNode({ listen: [addressAt(port)], announce: [front.address] })
    const bob = await startNode({ bootstrap: alice.addresses })

    expect(alice.addresses).toEqual([`${front.address}/p2p/${alice.libp2p.peerId}`])
    expect((await bob.ping(alice.guid)).from).toBe(alice.guid)
  })

  test('a TCP port in use is ListenError', async () => {
    const { address } = await tcpServer()

    const error = await failureOf(startNode({ listen: [ANY_PORT, address] }))

    expect(error).toBeInstanceOf(ListenError)
    expect(error.message).toBe(`cannot listen on ${address}: the port is in use`)
  })

  test('a UDP port in use is ListenError, and the TCP port is let go', async () => {
    const port = await portTakenForUdp()

    const error = await failureOf(startNode({ listen: [addressAt(port)] }))

    expect(error).toBeInstanceOf(ListenError)
    expect(error.message).toBe(`cannot listen on UDP port ${port} of 127.0.0.1: the port is in use`)
    expect((await tcpServer(undefined, port)).port).toBe(port)
  })
})

describe('joining', () => {
  test('JoinError names each address and its cause', async () => {
    const [alice, bob] = [await startNode(), await startNode()]
    const web = await tcpServer((socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'))
    const impostor = `${addressAt(portOf(alice.addresses[0]))}/p2p/${bob.libp2p.peerId}`
    const failures = [
      { address: await refusingAddress(), cause: 'connection refused' },
      { address: web.address, cause: 'the libp2p handshake failed' },
      { address: impostor, cause: `another node, ${alice.guid}, is there` },
    ]

    const error = await failureOf(startNode({ bootstrap: failures.map(({ address }) => address) }))

    expect(error).toBeInstanceOf(JoinError)
    expect(error).toMatchObject({ name: 'JoinError', failures })
    for (const { address, cause } of failures) {
      expect(error.message).toContain(`${address} (${cause})`)
    }
  })

  test('one live address is enough, behind a refused and a silent one', async () => {
    const alice = await startNode()
    const dead = [await refusingAddress(), (await tcpServer()).address]

    const bob = await startNode({ bootstrap: [...dead, ...alice.addresses] })

    expect((await bob.ping(alice.guid)).from).toBe(alice.guid)
  })

  test('a join and a polite leave show in events and in status', async () => {
    const alice = await startNode()
    const [added, removed] = [eventsOf(alice, 'neighbour:add'), eventsOf(alice, 'neighbour:remove')]
    const bob = await startNode({ bootstrap: alice.addresses })
    const { guid } = bob

    await expect
      .poll(() => alice.status())
      .toMatchObject({
        guid: alice.guid,
        joined: true,
        table: [{ entries: [{ guid, reach: 'link', rtt: expect.any(Number) }] }],
        links: [{ guid, role: 'primary', backpointer: true, state: 'up', transport: 'udp' }],
      })
    expect(added).toEqual([{ guid }])
    const snapshot = alice.status()
    expect(JSON.parse(JSON.stringify(snapshot))).toEqual(snapshot)
    expect(await alice.trace(guid)).toEqual([{ guid, rtt: expect.any(Number), via: 'primary' }])

    await bob.stop()

    await expect.poll(() => removed).toEqual([{ guid, reason: 'left' }])
    expect(alice.status().table).toEqual([])
  })

  test('a folder keeps the identity and the way back, for one node at a time', async () => {
    const dir = scratchFolder()
    const alice = await startNode()
    const first = await startNode({ dir, bootstrap: alice.addresses })
    await expect(startNode({ dir })).rejects.toThrow(StateFolderError)
    await first.stop()

    const second = await startNode({ dir })

    expect(second.guid).toBe(first.guid)
    await expect.poll(async () => (await second.ping(alice.guid)).from).toBe(alice.guid)
  })

  test('24 nodes that join at once reach each other and agree on every root', async () => {
    const first = await startNode()
    const joins = Array.from({ length: 24 }, () => startNode({ bootstrap: first.addresses }))
    const nodes = [first, ...(await Promise.all(joins))]
    const guids = nodes.map(({ guid }) => guid)
    for (const node of nodes) inbox(node, 'who')

    for (const node of nodes) {
      const replies = await Promise.all(guids.map((guid) => node.request(guid, 'who', NOTHING)))
      expect(replies.map(({ from }) => from)).toEqual(guids)
    }
    for (let index = 0; index < 20; index++) {
      const key = guidOf(`key ${index}`)
      const replies = await Promise.all(nodes.map((node) => node.request({ key }, 'who', NOTHING)))
      expect(new Set(replies.map(({ from }) => from))).toEqual(new Set([rootOf(key, guids)]))
    }
  })
})

/** Surrogate routing over the whole membership: the key's digit, or else the next one in use. */
function rootOf(key: string, guids: string[], level = 0): string | undefined {
  if (guids.length === 1) return guids[0]
  const digit = (guid: string) => Number.parseInt(guid.charAt(level), 16)
  const distance = (guid: string) => (digit(guid) - digit(key) + 16) % 16
  const least = Math.min(...guids.map(distance))
  const nearest = guids.filter((guid) => distance(guid) === least)
  return rootOf(key, nearest, level + 1)
}
