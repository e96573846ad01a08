// Which addresses nodes announce, dial and keep: public ones, names, both families, bridges, and
// those that a link must never use.

import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { tunAddressOf } from '../../src/daemon/tun/address.js'
import { fromEndpoint } from '../../src/hosts/node/socket-addresses.js'
import { NodeProcess } from '../support/node-process.js'
import { throughout, until } from '../support/until.js'
import { linkedUp } from './harness/conditions.js'
import { expectReachable, openLab } from './harness/for-tests.js'
import type { Lab, LabNode } from './harness/lab.js'
import { addFirewall, addNatHost, Nat } from './harness/nat.js'
import type { Host } from './harness/network.js'
import { newIdentity, ping } from './harness/tun.js'

async function start(lab: Lab, host: Host, ...flags: string[]): Promise<LabNode> {
  const dir = flags.includes('--dir') ? [] : ['--dir', lab.freshPath()]
  const process = lab.run(host, ['node', '--json', ...dir, ...flags])
  return Object.assign(await NodeProcess.of(process), { host })
}

async function hostsOf(node: LabNode): Promise<string[]> {
  return (await node.status()).addresses.map((address) => address.split('/')[2] as string)
}

/** Resolves to the IP address at which the link has the peer. */
async function onUdp(node: LabNode, peer: LabNode): Promise<string> {
  const endpoint = await until('the link is up on UDP', async () => {
    const link = await node.linkTo(peer)
    return link?.state === 'up' && link.endpoint
  })
  return fromEndpoint(endpoint as string).host
}

/** As Docker leaves them, and before any interface that is added later. */
function addBridges({ namespace }: Host): Promise<void> {
  const bridges = Array.from({ length: 12 }, (_, i) => [
    `link add net${i} up type bridge`,
    `link add port${i} up master net${i} type veth peer inner${i}`,
    `link set inner${i} up`,
    `addr add 172.${17 + i}.0.1/16 dev net${i}`,
  ])
  return namespace.ip(...bridges.flat())
}

test('four public servers all link, and outlive the one that they joined through', async () => {
  const lab = await openLab()
  const first = await lab.start()
  const others = await Promise.all([1, 2, 3].map(() => lab.join(first)))
  await linkedUp([first, ...others])
  expect(await hostsOf(first)).toEqual([first.host.ip, first.host.ip6, '127.0.0.1', '::1'])

  await first.process.end('SIGKILL')

  for (const [i, node] of others.entries()) await expectReachable(node, others[(i + 1) % 3])
})

test('names lead to UDP, from behind a firewall and past addresses that do not work', async () => {
  const lab = await openLab()
  const { network } = lab
  const [a, b] = [await network.addHost(), await network.addHost()]
  const client = await addFirewall(await network.addHost({ families: [4] }))
  const dead = [network.silentAddress(4), network.silentAddress(6)]
  network.addName('a.example.org', a.ip, a.ip6 as string, ...dead)
  network.addName('b.example.org', ...dead, b.ip6 as string, b.ip)
  const bootstrap = ['--bootstrap', '/dns/a.example.org/tcp/4001']
  const alice = await start(lab, a, '--listen', '4001')
  const announce = ['--announce', '/dns/b.example.org/tcp/4001']
  const bob = await (await start(lab, b, '--listen', '4001', ...announce, ...bootstrap)).joined()
  // The client's first SYN is lost, so the only address that works takes over a second.
  await network.dropMatching('tcp flags == syn quota until 100 bytes', client, a)

  const carol = await start(lab, client, ...bootstrap)

  expect([await onUdp(carol, alice), await onUdp(carol, bob)]).toEqual([a.ip, b.ip])
  expect(await network.dropped()).toBe(1)
  expect(carol.process.stderr).not.toContain('could not join')
  const doctor = await lab.run(client, ['doctor', '--dir', carol.dir]).ended
  expect(doctor.stdout).toContain('/dns/a.example.org/tcp/4001 lets this node in')
})

test('a name that leads to two overlays makes them one', async () => {
  const lab = await openLab()
  const hosts = [await lab.network.addHost(), await lab.network.addHost()]
  lab.network.addName('seeds.example.org', ...hosts.map(({ ip }) => ip))
  const seeds = await Promise.all(hosts.map((host) => start(lab, host, '--listen', '4001')))

  const joiner = await lab.start({ bootstrap: '/dns4/seeds.example.org/tcp/4001' })

  for (const seed of seeds) expect(await onUdp(joiner, seed)).toBe(seed.host.ip)
  await linkedUp([...seeds, joiner])
  await expectReachable(seeds[0], seeds[1])
})

test("expose reaches a name's one working address, though its first SYN is lost", async () => {
  const lab = await openLab()
  const { network } = lab
  const target = await network.addHost()
  const alice = await lab.start()
  const bob = await lab.join(alice)
  network.addName('web.example.org', target.ip, network.silentAddress(4), network.silentAddress(4))
  const serve =
    "require('net').createServer((s) => s.end('hello').unref()).listen(80, function () {"
  const served = target.namespace.run([
    ...['timeout', '60', process.execPath, '-e'],
    `${serve} this.once('connection', () => this.close()) })`,
  ])
  const config = lab.freshPath()
  const expose = `service = "web"\ntarget = "web.example.org:80"\nallow = ["${bob.guid}"]`
  writeFileSync(config, `[[expose]]\n${expose}`)
  const gateway = await lab.join(alice, { config })
  const forward = lab.run(bob.host, ['forward', '8080', gateway.guid, 'web', '--dir', bob.dir])
  for (const [host, port] of [[target, 80] as const, [bob.host, 8080] as const]) {
    await until('it listens', () => host.namespace.run(['ss', '-Hltn', `sport = ${port}`]))
  }
  await network.dropMatching('tcp flags == syn quota until 100 bytes', gateway.host, target)

  const read = "require('net').connect(8080, '127.0.0.1').pipe(process.stdout)"
  expect(await bob.host.namespace.run([process.execPath, '-e', read])).toBe('hello')
  expect(await network.dropped()).toBe(1)
  await Promise.all([served, forward.end('SIGTERM')])
})

test('no link moves into the IP tunnel when the direct path is cut', async () => {
  const lab = await openLab()
  const [a, b] = [await newIdentity(lab), await newIdentity(lab)]
  const relay = await lab.start()
  const withTun = async ({ dir }: typeof a, peer: typeof a) => {
    const flags = ['--tun', '--allow', peer.guid, '--bootstrap', relay.address]
    return start(lab, await lab.network.addHost(), '--dir', dir, ...flags)
  }
  const [alice, bob] = [await withTun(a, b), await withTun(b, a)]
  await linkedUp([alice, bob, relay])
  await bob.host.namespace.ip('addr add 10.9.0.1/24 dev tapestry0')
  expect(await hostsOf(bob)).toEqual([bob.host.ip, bob.host.ip6, '127.0.0.1', '::1'])

  await lab.network.cut(alice.host, bob.host)

  await until('the link is down', async () => (await alice.linkTo(bob))?.state === 'down')
  const pings = ping(alice, bob, '-q', '-i', '0.1', '-c', '100')
  await throughout(10_000, async () => {
    expect(await alice.linkTo(bob)).toMatchObject({ state: 'down' })
  })
  expect(await pings).toContain('100 received')

  // The tunnel works, and another node on that host is told why it cannot join through it.
  const inside = bob.address.replace(`/ip4/${bob.host.ip}`, `/ip6/${tunAddressOf(bob.guid)}`)
  const other = await start(lab, alice.host, '--bootstrap', inside)
  await until('it says why', () => other.process.stderr.includes('cannot run through the overlay'))
  expect(await hostsOf(other)).not.toContain(tunAddressOf(alice.guid))
})

test('hosts with twelve bridges before their LAN link directly', async () => {
  const lab = await openLab()
  const server = await lab.start()
  const nat = await Nat.create(lab.network, 'random')
  const nodes: LabNode[] = []
  const inside: string[] = []
  for (const _ of ['alice', 'bob']) {
    const host = { ...nat.router, namespace: await lab.network.addNamespace() }
    await addBridges(host)
    inside.push(await nat.addUplinkTo(host))
    nodes.push(await lab.join(server, { host }))
  }

  expect(await onUdp(nodes[0], nodes[1])).toBe(inside[1])
  expect(await hostsOf(nodes[0])).toHaveLength(15)
  expect((await hostsOf(nodes[0]))[0]).toBe(inside[0])
})

test('with no default route, the address that works is the one that is kept', async () => {
  const lab = await openLab()
  const nat = await Nat.create(lab.network, 'plain')
  const first = await lab.start({ host: await nat.addHost() })
  const host = { ...nat.router, namespace: await lab.network.addNamespace() }
  await addBridges(host)
  const inside = await nat.addUplinkTo(host)
  await host.namespace.ip('route del default')

  const node = await lab.join(first, { host })

  expect((await hostsOf(node))[0]).toBe(inside)
})

test('hosts that lack either family start by default, and reach each other', async () => {
  const lab = await openLab()
  const both = await lab.start()
  const [v4, v6] = (await both.status()).addresses as [string, string]
  expect(v6).toBe(v4.replace(`/ip4/${both.host.ip}`, `/ip6/${both.host.ip6}`))
  const fourOnly = await lab.network.addHost({ families: [4] })
  await fourOnly.namespace.sysctl('net.ipv6.conf.all.disable_ipv6=1')
  const sixOnly = await lab.network.addHost({ families: [6] })
  await sixOnly.namespace.ip('addr del 127.0.0.1/8 dev lo')

  const four = await lab.start({ host: fourOnly, bootstrap: v4 })
  const six = await lab.start({ host: sixOnly, bootstrap: v6 })

  expect([await onUdp(both, four), await onUdp(both, six)]).toEqual([fourOnly.ip, sixOnly.ip])
  expect(await hostsOf(four)).toEqual([fourOnly.ip, '127.0.0.1'])
  expect(await hostsOf(six)).toEqual([sixOnly.ip, '::1'])
  await Promise.all([four.joined(), six.joined()])
  await expectReachable(four, six)
})

test('the printed command joins from afar, or the node says that it cannot', async () => {
  const lab = await openLab()
  const { network } = lab
  const printedOn = async (host: Host, ...flags: string[]) => {
    const node = lab.run(host, ['node', '--dir', lab.freshPath(), ...flags])
    await node.printed(/^ {2}tapestry node .*\n/m)
    return node
  }
  const server = await network.addHost()
  await addBridges(server)
  const flags = /^ {2}tapestry node (.*)$/m.exec((await printedOn(server)).stdout)?.[1] ?? ''
  expect(flags).not.toContain('172.')
  for (const families of [[4], [6]] as const) {
    await (await start(lab, await network.addHost({ families }), ...flags.split(' '))).joined()
  }

  expect((await printedOn(await addNatHost(network))).stdout).toContain('has no public address')

  const linkLocal = await network.addHost({ families: [6] })
  await linkLocal.namespace.ip('addr flush dev eth0', 'addr add fe80::2/64 dev eth0 nodad')
  const lonely = await printedOn(linkLocal, '--bootstrap', '/ip6/fe80::1/tcp/4001')
  expect(lonely.stdout).toContain('no address that another host can reach')
  await until('it says why', () => lonely.stderr.includes('link-local IPv6 address cannot be used'))
})

test('an excluded interface is not announced, and is not used when all else fails', async () => {
  const lab = await openLab()
  const { network } = lab
  const alice = await lab.start()
  const host = await network.addHost()
  const metered = await network.addUplink(host)
  const flags = ['--exclude-interface', 'eth1*', '--bootstrap', alice.address]
  const bob = await start(lab, host, ...flags)
  await linkedUp([alice, bob])
  expect(await hostsOf(bob)).toEqual([host.ip, host.ip6, '127.0.0.1', '::1'])

  await host.namespace.ip('link set eth0 down')

  const isDown = async () => {
    await bob.ping(alice.guid, 200).catch(() => {})
    return (await bob.linkTo(alice))?.state === 'down'
  }
  await until('the link is down', isDown)
  const other = await start(lab, host, '--bootstrap', alice.address)
  expect([metered.ip, metered.ip6]).toContain(await onUdp(alice, other))
  await other.process.end('SIGKILL')
  await throughout(5000, async () => expect(await isDown()).toBe(true))
})
