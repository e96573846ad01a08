// Addresses on loopback: names, both families, the gater, and joining later. The lab has the rest.

import dns from 'node:dns/promises'
import { noise } from '@chainsafe/libp2p-noise'
import type { ConnectionGater } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p, type Libp2pOptions } from 'libp2p'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { withoutPeer } from '../../src/hosts/node/socket-addresses.js'
import { UdpSockets } from '../../src/hosts/node/udp/sockets.js'
import {
  InvalidArgumentError,
  JoinError,
  ListenError,
  NotRunningError,
  type Tapestry,
  type TapestryOptions,
  TimeoutError,
  tapestry,
} from '../../src/index.js'
import { ANY_PORT } from '../support/loopback.js'
import { failureOf, startNode } from '../support/nodes.js'
import { scratchFolder } from '../support/scratch-folder.js'
import {
  addressAt,
  forward,
  portOf,
  refusingAddress,
  tcpServer,
  udpSocket,
} from '../support/sockets.js'

async function embed(options: TapestryOptions, own: Omit<Libp2pOptions, 'services'> = {}) {
  const libp2p = await createLibp2p({
    addresses: { listen: [ANY_PORT] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    ...own,
    services: { overlay: tapestry(options) },
  })
  onTestFinished(() => libp2p.stop())
  return libp2p.services.overlay
}

async function freePort(): Promise<number> {
  const server = await tcpServer()
  await server.close()
  return server.port
}

const linkOf = (node: Tapestry, peer: Tapestry) =>
  node.status().links.find(({ guid }) => guid === peer.guid)

async function expectUdp(node: Tapestry, peer: Tapestry): Promise<void> {
  await expect.poll(() => linkOf(node, peer)).toMatchObject({ state: 'up', transport: 'udp' })
}

/** Stands in for the DNS, whose every `_dnsaddr` name then has these records. */
function serveRecords(records: () => string[]): void {
  const spy = vi.spyOn(dns, 'resolveTxt')
  spy.mockImplementation(async () => records().map((text) => [text]))
  onTestFinished(() => spy.mockRestore())
}

describe('names', () => {
  const named = (port: number): string => `/dns4/localhost/tcp/${port}`

  test('nodes that know each other only by localhost all link, and find their way back', async () => {
    const start = async (bootstrap: string[], dir?: string) => {
      const port = await freePort()
      return startNode({ listen: [addressAt(port)], announce: [named(port)], bootstrap, dir })
    }
    const dir = scratchFolder()
    const alice = await start([])
    const [bob, carol] = [await start(alice.addresses), await start(alice.addresses, dir)]
    await expectUdp(bob, carol)

    await carol.stop()
    await alice.stop()
    await expectUdp(await start([], dir), bob)
  })

  test('a dnsaddr leads in past records that are bad, dead, or of another overlay', async () => {
    const [alice, stranger] = [await startNode(), await startNode({ networkKey: '1'.repeat(64) })]
    const dead = [await refusingAddress(), (await tcpServer()).address, '/nonsense']
    const addresses = [...stranger.addresses, ...dead, named(portOf(alice.addresses[0]))]
    serveRecords(() => ['v=spf1', ...addresses.map((each) => `dnsaddr=${each}`)])

    await expectUdp(await startNode({ bootstrap: ['/dnsaddr/seeds.invalid'] }), alice)
    expect(stranger.status().counters.turnedAway).toBe(1)
  })

  test('a refusal is the cause, if the name leads nowhere else', async () => {
    const stranger = await startNode({ networkKey: '1'.repeat(64) })
    const bootstrap = [named(portOf(stranger.addresses[0]))]

    await expect(startNode({ bootstrap })).rejects.toThrow('network key')
  })
})

describe('listening', () => {
  const hasIpv6 = (): Promise<boolean> => udpSocket(0, '::1').then(Boolean, () => false)

  test('Multiaddr objects serve wherever strings do', async () => {
    const address = multiaddr(addressAt(await freePort()))
    const alice = await startNode({ listen: [address], announce: [address] })
    const bob = await startNode({ bootstrap: alice.libp2p.getMultiaddrs() })
    const service = await embed({ bootstrap: [address] })

    expect(alice.addresses.map(withoutPeer)).toEqual([String(address)])
    expect((await bob.ping(service.guid)).from).toBe(service.guid)
  })

  test('an IPv6 address that fails is not passed over beside one of IPv4', async ({ skip }) => {
    skip(!(await hasIpv6()), '::1 cannot be bound')
    const taken = withoutPeer(String((await startNode({ listen: ['/ip6/::1/tcp/0'] })).addresses))
    const causes = {
      [taken]: 'the port is in use',
      '/ip6/fe80::1/tcp/0': 'a link-local IPv6 address cannot be used',
      '/ip6/fd74::1/tcp/0': 'a link cannot run through the overlay',
    }
    for (const [address, cause] of Object.entries(causes)) {
      const error = await failureOf(startNode({ listen: [ANY_PORT, address] }))
      expect(error).toBeInstanceOf(ListenError)
      expect(error.message).toContain(`cannot listen on ${address}: ${cause}`)
    }
  })

  test("the service announces only what the application's filter leaves", async () => {
    const [hidden, shown] = [await freePort(), await freePort()]
    const alice = await startNode()
    const addresses: Libp2pOptions['addresses'] = {
      listen: [hidden, shown].map(addressAt),
      announceFilter: (all) => all.filter((each) => portOf(String(each)) === shown),
    }
    const service = await embed({ bootstrap: alice.addresses }, { addresses })
    await service.publish(alice.guid)

    expect(service.addresses.map(portOf)).toEqual([shown])
    const { value } = await alice.locate(alice.guid)[Symbol.asyncIterator]().next()
    expect(value.addresses).toEqual(service.addresses)
  })

  test('the service names the version of libp2p that it needs', () => {
    // As in libp2p 2, whose connection manager opens connections and no streams.
    const start = () => tapestry()({ connectionManager: { openConnection() {} } } as never)

    expect(start).toThrow(InvalidArgumentError)
    expect(start).toThrow('works with libp2p 3')
  })
})

describe('the gater', () => {
  /** The ports that any UDP of the given local port has been sent to. */
  function watchUdp(): (from: Tapestry) => number[] {
    const spy = vi.spyOn(UdpSockets.prototype, 'send')
    onTestFinished(() => spy.mockRestore())
    return (from) =>
      spy.mock.calls
        .filter((_, i) => (spy.mock.contexts[i] as UdpSockets).port === portOf(from.addresses[0]))
        .map(([to]) => Number(to.split(':')[1]))
  }

  const gaters: Record<string, (address: string) => ConnectionGater> = {
    denyDialPeer: (address) => ({ denyDialPeer: (peer) => address.endsWith(String(peer)) }),
    denyOutboundConnection: (address) => ({
      denyOutboundConnection: async (peer) => address.endsWith(String(peer)),
    }),
    denyDialMultiaddr: (address) => ({
      denyDialMultiaddr: (each) => portOf(String(each)) === portOf(address),
    }),
  }

  test.for(Object.entries(gaters))('%s keeps a node from joining there', async ([, gaterFor]) => {
    const alice = await startNode()
    const address = String(alice.addresses)
    const bootstrap = [address, withoutPeer(address), `/dns4/localhost/tcp/${portOf(address)}`]

    const service = await embed({ bootstrap }, { connectionGater: gaterFor(address) })

    expect(service.status()).toMatchObject({
      links: [],
      joinFailures: bootstrap.map(() => ({ cause: expect.stringContaining('gater') })),
    })
  })

  test.for(Object.entries(gaters))('%s keeps UDP from one that dials in', async ([, gaterFor]) => {
    const sentBy = watchUdp()
    const alice = await startNode()
    const bob = await startNode({ bootstrap: alice.addresses })
    const connectionGater = gaterFor(String(bob.addresses))
    const service = await embed({ bootstrap: alice.addresses }, { connectionGater })
    await bob.join(service.addresses)

    await expectUdp(service, alice)
    const challenges = () => sentBy(bob).filter((port) => port === portOf(service.addresses[0]))
    await expect.poll(() => challenges().length).toBeGreaterThanOrEqual(3)
    expect(new Set(sentBy(service))).toEqual(new Set([portOf(alice.addresses[0])]))
    expect(linkOf(service, bob)).toMatchObject({ transport: 'stream' })
  })

  test('a gater that changes its mind ends the UDP of a link', async () => {
    let isDenied = false
    const alice = await startNode()
    const connectionGater = { denyDialPeer: () => isDenied }
    const service = await embed({ bootstrap: alice.addresses }, { connectionGater })
    await expectUdp(service, alice)
    await expectUdp(alice, service)

    isDenied = true

    const transport = async () => {
      await service.ping(alice.guid)
      return linkOf(service, alice)?.transport
    }
    await expect.poll(transport, { timeout: 20_000 }).toBe('stream')
  })
})

describe('joining', () => {
  test('nodes that share one list start in any order, with waitForJoin: false', async () => {
    const [first, second] = [addressAt(await freePort()), addressAt(await freePort())]
    const options = { bootstrap: [first, second], waitForJoin: false }
    const alice = await startNode({ ...options, listen: [first] })
    await expect.poll(() => alice.status().joinFailures).toHaveLength(2)
    expect(alice.status().joined).toBe(false)

    const bob = await startNode({ ...options, listen: [second] })

    await expect.poll(() => [alice, bob].map((node) => node.status().joined)).toEqual([true, true])
  })

  test('the service does not wait either', async () => {
    const silent = await tcpServer()
    const service = await embed({ bootstrap: [silent.address], waitForJoin: false })
    expect(service.status()).toMatchObject({ joined: false, joinFailures: [] })
  })

  test('a node whose only bootstrap is itself founds the overlay', async () => {
    const port = await freePort()
    const bootstrap = [addressAt(port), `/dns4/localhost/tcp/${port}`]
    const alice = await startNode({ listen: [addressAt(port)], bootstrap })
    expect(alice.status()).toMatchObject({ joined: true, joinFailures: [] })
  })

  test('join merges two overlays, even just after another join', async () => {
    const [alice, carol] = [await startNode(), await startNode()]
    const bob = await startNode({ bootstrap: alice.addresses })
    const dave = await startNode({ bootstrap: carol.addresses })

    await bob.join([await refusingAddress(), ...carol.libp2p.getMultiaddrs()])

    const known = bob.status().table.flatMap(({ entries }) => entries.map(({ guid }) => guid))
    expect(known.sort()).toEqual([alice, carol, dave].map(({ guid }) => guid).sort())
    await expect.poll(async () => (await alice.ping(dave.guid)).from).toBe(dave.guid)
  })

  test('a join that fails says why, and is tried again', async () => {
    const [alice, bob] = [await startNode(), await startNode()]
    let isOpen = false
    const gate = await tcpServer((socket) =>
      isOpen ? forward(socket, portOf(alice.addresses[0])) : socket.destroy(),
    )

    const error = await failureOf(bob.join([gate.address]))
    expect(error).toBeInstanceOf(JoinError)
    expect(error).toMatchObject({ failures: [{ address: gate.address }] })
    expect(bob.status().joined).toBe(false)

    isOpen = true
    await expect.poll(() => bob.status().joined).toBe(true)
  })

  test('a join ends at its time limit, its signal or the stop', async () => {
    const [alice, silent] = [await startNode(), [(await tcpServer()).address]]
    await expect(alice.join(silent, { timeout: 20 })).rejects.toThrow(TimeoutError)
    await expect(alice.join(silent, { signal: AbortSignal.timeout(20) })).rejects.toThrow('aborted')

    const waiting = failureOf(alice.join(silent))
    await alice.ping(alice.guid)
    await alice.stop()
    expect(await waiting).toBeInstanceOf(NotRunningError)
    await expect(alice.join(silent)).rejects.toThrow(NotRunningError)
  })

  test('a node whose saved peers have all gone has not joined, until a member finds it', async () => {
    const dir = scratchFolder()
    const alice = await startNode()
    const before = await startNode({ dir, bootstrap: alice.addresses })
    await before.stop()
    await alice.stop()

    const after = await startNode({ dir })
    expect(after.status()).toMatchObject({ joined: false, links: [] })

    await startNode({ bootstrap: after.addresses })
    await expect.poll(() => after.status().joined).toBe(true)
  })
})
