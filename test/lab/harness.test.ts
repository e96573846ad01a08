// The lab's hosts and faults are what they claim. Were one to do nothing, the tests that use it
// would still pass.

import { isIPv6 } from 'node:net'
import { expect, test } from 'vitest'
import { openLab } from './harness/for-tests.js'
import { addFirewall, addNatHost, Nat } from './harness/nat.js'
import { type Host, roundTripMs } from './harness/network.js'
import { iperfBetween } from './harness/tun.js'

const PORT = 7000
const CLIENT_PORT = 7001

/** Tells each sender what its address and port look like from here. */
const MIRROR = `
  const show = (address, port) => address.replace('::ffff:', '') + ':' + port
  const udp = dgram.createSocket('udp6').on('message', (_, { address, port }) =>
    udp.send(show(address, port), port, address))
  udp.bind(${PORT})
  for (const port of [443, ${PORT}]) {
    net.createServer((tcp) => tcp.end(show(tcp.remoteAddress, tcp.remotePort))).listen(port)
  }
  setTimeout(process.exit, 60_000)`

/** Prints the first answer, or nothing. */
const TAKE_ANSWER = `
  const take = (text) => process.stdout.write(text, () => process.exit())
  setTimeout(process.exit, 1_000)`

const node = ({ namespace }: Host, program: string) =>
  namespace.run([process.execPath, '--eval', program])

async function withMirror<H extends Host>(host: H): Promise<H> {
  // It ends by itself, or with this process.
  node(host, MIRROR).catch(() => {})
  await expect.poll(() => host.namespace.run(['ss', '-Hltn', `sport = ${PORT}`])).not.toBe('')
  return host
}

function askByUdp(from: Host, ip: string, { bytes = 1, source = '' } = {}): Promise<string> {
  return node(
    from,
    `${TAKE_ANSWER}
    const udp = dgram.createSocket('udp${isIPv6(ip) ? 6 : 4}').on('message', take)
    udp.bind(${CLIENT_PORT}, '${source}')
    setInterval(() => udp.send(Buffer.alloc(${bytes}), ${PORT}, '${ip}', () => {}), 50)`,
  )
}

function askByTcp(from: Host, host: string, port = PORT): Promise<string> {
  return node(
    from,
    `${TAKE_ANSWER}
    net.connect(${port}, '${host}').on('data', take).on('error', ({ code }) => take(code))`,
  )
}

async function ping(from: Host, ip: string, count: number) {
  const command = `ping -n -i 0.01 -W 0.5 -c ${count} ${ip}; true`
  const lines = await from.namespace.run(['sh', '-c', command])
  const times = [...lines.matchAll(/time=([\d.]+)/g)].map(([, ms]) => Number(ms))
  times.sort((a, b) => a - b)
  const quantile = (share: number) => times[Math.floor(share * times.length)]
  return { answered: times.length, quantile }
}

test('hosts have public addresses of both families, 20 to 100 ms apart', async () => {
  const { network } = await openLab()
  const hosts: Host[] = []
  while (hosts.length < 6) hosts.push(await network.addHost())
  const [a, b, near, far, alsoNear, alsoFar] = hosts

  expect([a.ip, a.ip6]).toEqual(['11.0.1.2', '2a0f:0:1:1::2'])
  for (const [from, to, ms] of [
    [a, b, 60],
    [near, alsoNear, 20],
    [far, alsoFar, 100],
  ] as const) {
    expect(roundTripMs(from, to)).toBe(ms)
    for (const ip of [to.ip, `${to.ip6}`]) {
      const { answered, quantile } = await ping(from, ip, 10)
      expect(answered).toBe(10)
      expect(quantile(0)).toBeGreaterThanOrEqual(ms)
      expect(quantile(0)).toBeLessThan(ms + 3)
    }
  }
})

test('a host may lack a family, or have more addresses, and names have several', async () => {
  const { network } = await openLab()
  const server = await withMirror(await network.addHost())
  const only4 = await network.addHost({ families: [4] })
  const only6 = await network.addHost({ families: [6] })

  expect(await askByUdp(only6, `${server.ip6}`)).toBe(`${only6.ip}:${CLIENT_PORT}`)
  expect(await askByTcp(only6, server.ip)).toBe('ENETUNREACH')
  expect(await askByTcp(only4, `${server.ip6}`)).toMatch(/ENETUNREACH|EADDRNOTAVAIL/)
  expect(await askByTcp(only4, network.silentAddress())).toBe('')
  expect(await askByTcp(only6, network.silentAddress(6))).toBe('')

  const extras = [await network.addAddress(server), await network.addAddress(server, 6)]
  expect(await askByTcp(only4, extras[0])).toContain(only4.ip)
  expect(await askByTcp(only6, extras[1])).toContain(only6.ip)
  expect(await askByUdp(server, (await withMirror(only4)).ip)).toContain(`${server.ip}:`)
  expect(await askByUdp(server, (await withMirror(only6)).ip)).toContain(`${server.ip6}:`)

  network.addName('a.example.org', server.ip, ...extras)
  const lookUp = `dns.lookup('a.example.org', { all: true }, (_, all) =>
    process.stdout.write(all.map(({ address }) => address).sort().join()))`
  expect(await node(only4, lookUp)).toBe([server.ip, ...extras].sort().join())
  expect(await askByTcp(only6, 'a.example.org')).toContain(only6.ip)
  expect(await askByTcp(only4, 'b.example.org')).toMatch(/EAI_AGAIN|ENOTFOUND/)
})

test.for([{}, { flat: true }])('faults drop what they name, and no more, in %o', async (kind) => {
  const { network } = await openLab(kind)
  const a = await withMirror(await network.addHost())
  const [b, c] = [await network.addHost(), await network.addHost()]

  await network.cut(a, b)
  await network.block('tcp', c)
  await network.dropLargerThan(1_280, c)
  expect(await askByUdp(b, a.ip)).toBe('')
  expect(await askByTcp(b, a.ip6 ?? a.ip)).toBe('')
  expect(await askByTcp(c, a.ip)).toBe('')
  expect(await askByUdp(c, a.ip, { bytes: 1_252 })).toContain(c.ip)
  expect(await askByUdp(c, a.ip, { bytes: 1_253 })).toBe('')
  expect(await network.dropped()).toBeGreaterThan(0)

  await network.heal()
  await network.block('udp', c)
  expect(await askByUdp(b, a.ip)).toContain(b.ip)
  expect(await askByUdp(c, a.ip)).toBe('')
  expect(await askByTcp(c, a.ip)).toContain(c.ip)

  await network.cutOneWay(a, b)
  const before = await network.sentBy(a)
  expect((await ping(b, a.ip, 20)).answered).toBe(0)
  expect((await network.sentBy(a)).packets - before.packets).toBeGreaterThanOrEqual(20)
})

test('a flat LAN has private addresses and no delay', async () => {
  const { network } = await openLab({ flat: true })
  const [a, b] = [await network.addHost(), await network.addHost()]

  expect([a.ip, b.ip]).toEqual(['10.77.0.1', '10.77.0.2'])
  expect((await ping(a, b.ip, 10)).quantile(0)).toBeLessThan(1)
})

test('a line has the jitter, the loss and the rate that it is given', async () => {
  const { network } = await openLab({ delayMs: 5 })
  const [steady, other] = [await network.addHost(), await network.addHost()]
  const shaky = await network.addHost({ delayMs: 10, jitterMs: 4 })

  const { quantile } = await ping(steady, shaky.ip, 200)
  expect(quantile(0)).toBeGreaterThanOrEqual(30 - 8)
  expect(quantile(0.1)).toBeLessThan(30 - 2)
  expect(quantile(0.9)).toBeGreaterThan(30 + 2)

  // 64% survive both ways, and the bounds are five standard deviations from that.
  await network.lose(steady, other, 20)
  const { answered } = await ping(steady, other.ip, 200)
  expect(answered).toBeGreaterThan(94)
  expect(answered).toBeLessThan(162)

  const home = await addNatHost(network)
  await network.narrowUplink(home, { megabits: 4, queueMs: 50 })
  await network.narrowDownlink(home, { megabits: 12, queueMs: 50 })
  const ends = { from: home, to: steady, address: steady.ip }
  for (const [megabits, ...direction] of [[4], [12, '--reverse']] as const) {
    const { bitsPerSecond } = await iperfBetween(ends, '--time', '2', ...direction)
    expect(bitsPerSecond / 1e6).toBeGreaterThan(0.6 * megabits)
    expect(bitsPerSecond / 1e6).toBeLessThan(megabits)
  }
})

test('each kind of NAT translates in its own way', async () => {
  const { network } = await openLab()
  const servers: Host[] = []
  while (servers.length < 3) servers.push(await withMirror(await network.addHost()))
  async function seenByServers(host: Host): Promise<string[]> {
    const seen = new Set<string>()
    for (const { ip } of servers) seen.add(await askByUdp(host, ip))
    return [...seen]
  }

  const plain = await addNatHost(network, 'plain')
  expect(await seenByServers(plain)).toEqual([`${plain.ip}:${CLIENT_PORT}`])
  expect(await askByUdp(await plain.nat.addHost(), (await withMirror(plain)).insideIp)).toBe(
    `192.168.1.12:${CLIENT_PORT}`,
  )

  const random = await addNatHost(network, 'random')
  const seen = await seenByServers(random)
  expect(seen.length).toBeGreaterThan(1)
  for (const each of seen) expect(each).toContain(`${random.ip}:41`)
  const outsideIp = await network.addAddress(random)
  await random.nat.rebind(outsideIp)
  expect(await askByUdp(random, servers[0].ip)).toContain(`${outsideIp}:42`)

  const strict = await addNatHost(network, 'tcp443')
  expect(await askByTcp(strict, servers[0].ip, 443)).toContain(strict.ip)
  expect(await askByTcp(strict, servers[0].ip)).toBe('')
  expect(await askByUdp(strict, servers[0].ip)).toBe('')
})

test('a NAT and a firewall let answers in, and nothing else', async () => {
  const { network } = await openLab()
  const open = await withMirror(await network.addHost())
  const hidden = await withMirror(await addNatHost(network, 'plain'))
  const guarded = await withMirror(await addFirewall(await network.addHost()))

  const closed = [hidden.ip, hidden.insideIp, guarded.ip, `${guarded.ip6}`]
  expect(await Promise.all(closed.map((ip) => askByTcp(open, ip)))).toEqual(['', '', '', ''])
  for (const ip of [hidden.ip, guarded.ip]) expect(await askByUdp(open, ip)).toBe('')
  expect(await askByUdp(guarded, open.ip)).toBe(`${guarded.ip}:${CLIENT_PORT}`)
  expect(await askByUdp(guarded, `${open.ip6}`)).toBe(`${guarded.ip6}:${CLIENT_PORT}`)
})

test('a second uplink works while the first is cut', async () => {
  const { network } = await openLab()
  const server = await withMirror(await network.addHost())
  const twoLines = await withMirror(await network.addHost())
  const second = await network.addUplink(twoLines)
  const laptop = await addNatHost(network, 'plain')
  const phone = await Nat.create(network, 'random', { subnet: '192.168.2' })
  await phone.addUplinkTo(laptop)
  expect(await askByUdp(twoLines, server.ip)).toContain(`${twoLines.ip}:`)
  expect(await askByUdp(laptop, server.ip)).toContain(`${laptop.ip}:`)

  await network.isolate(twoLines)
  await network.isolate(laptop)

  expect(await askByUdp(twoLines, server.ip)).toBe('')
  expect(await askByUdp(twoLines, server.ip, { source: second.ip })).toContain(`${second.ip}:`)
  expect(await askByTcp(server, `${second.ip6}`)).toContain(`${server.ip6}:`)
  expect(await askByUdp(laptop, server.ip)).toBe('')
  await laptop.namespace.ip('link set eth0 down')
  expect(await askByUdp(laptop, server.ip)).toContain(`${phone.router.ip}:41`)
})
