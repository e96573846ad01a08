// The system's own programs across `--tun`. They share one overlay, as starting it is slow.

import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { tunAddressOf } from '../../src/daemon/tun/address.js'
import { until } from '../support/until.js'
import { linkedUp, routedDirectly } from './harness/conditions.js'
import { openLab } from './harness/for-tests.js'
import { addNatHost } from './harness/nat.js'
import { iperf, newIdentity, ping, startWithTun, tunOf } from './harness/tun.js'

const NOBODY = { guid: 'a'.repeat(40) }

test('ping and iperf3 ride out a cut, and what cannot pass is told why', async () => {
  const lab = await openLab()
  const [a, b, c] = [await newIdentity(lab), await newIdentity(lab), await newIdentity(lab)]
  const bob = await startWithTun(lab, b, { allow: [a] })
  const bootstrap = bob.address
  const carol = await startWithTun(lab, c, { allow: [b], bootstrap })
  const toml = `[[tun.classes]]
    protocol = "udp"
    ports = [53]
    policy = "off-the-wire"
    [policies.off-the-wire]
    deny = { links = [["${a.guid}", "${b.guid}"]], relays = ["${c.guid}"] }`
  const host = await addNatHost(lab.network)
  const alice = await startWithTun(lab, a, { allow: [b], host, bootstrap, toml })
  await linkedUp([alice, bob, carol])

  async function cutOnceBobHasReceived(packets: number): Promise<void> {
    const enough = (await tunOf(bob)).received + packets
    await until('packets flow', async () => (await tunOf(bob)).received >= enough)
    await lab.network.cut(alice.host, bob.host)
  }

  // The first of these waits for the address to resolve.
  const pings = ping(alice, bob, '-q', '-i', '0.01', '-c', '400')
  await cutOnceBobHasReceived(100)
  const receivedAtCut = (await tunOf(bob)).received
  expect(await pings).toContain('400 packets transmitted, 400 received, 0% packet loss')
  expect(receivedAtCut).toBeLessThan(400)
  expect(await alice.routeTo(bob)).toEqual([carol.guid, bob.guid])

  await lab.network.heal()
  await routedDirectly(alice, bob)
  const transfer = iperf(alice, bob, '--bytes', '24M', '--bitrate', '64M')
  await cutOnceBobHasReceived(50)
  const { bytes: relayedAtCut } = await lab.network.sentBy(carol.host)
  // The server stops counting when the client has written its last byte.
  expect((await transfer).bytes).toBeGreaterThan(16e6)
  expect((await lab.network.sentBy(carol.host)).bytes - relayedAtCut).toBeGreaterThan(1e6)

  expect(await ping(alice, bob, '-c', '1', '-s', '20000')).toContain('1 received')
  expect(await ping(alice, NOBODY, '-c', '1')).toContain('Address unreachable')
  expect(await ping(alice, carol, '-c', '1')).toContain('Administratively prohibited')
  expect(await ping(carol, bob, '-c', '1')).toMatch(
    new RegExp(`From ${tunAddressOf(bob.guid)} .* Administratively prohibited`),
  )
  const lookUp = `exec 3<>/dev/udp/${tunAddressOf(bob.guid)}/53; echo >&3; read -t 10 <&3`
  await expect(alice.host.namespace.run(['bash', '-c', lookUp])).rejects.toThrow(
    /read error.*Permission denied/,
  )

  const second = ['node', '--tun', '--allow', b.guid, '--dir', lab.freshPath()]
  expect(await lab.run(alice.host, second).ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('cannot create tapestry0: a device has that name already'),
  })
  const { stdout } = await lab.run(alice.host, ['status', '--dir', alice.dir]).ended
  expect(stdout).toContain(`${tunAddressOf(alice.guid)} on tapestry0, MTU 1500`)

  expect(await alice.process.end('SIGTERM')).toMatchObject({ status: 0 })
  expect(await alice.host.namespace.run(['ip', 'link'])).not.toContain('tapestry0')
})

/** Fails to resolve koffi, as an install with `--omit=optional` does. */
const WITHOUT_KOFFI = moduleOf(`import { register } from 'node:module'
  register(${JSON.stringify(
    moduleOf(`export const resolve = (name, context, next) =>
      next(name === 'koffi' ? 'koffi-left-out' : name, context)`),
  )})`)

function moduleOf(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`
}

test('a tunnel that cannot start says what it needs', async () => {
  const lab = await openLab()
  const host = await lab.network.addHost()
  const tun = ['node', '--tun', '--dir', lab.freshPath()]
  const allowing = [...tun, '--allow', NOBODY.guid]
  const failure = (status: number, line: string) => ({
    status,
    stderr: expect.stringMatching(`^tapestry: .*${line}.*\n$`),
  })

  expect(await lab.run(host, tun).ended).toMatchObject(failure(2, '--allow .* a network key'))

  const config = lab.freshPath()
  writeFileSync(config, '[[tun.classes]]\npolicy = "campus"')
  const misnamed = await lab.run(host, [...allowing, '--config', config]).ended
  expect(misnamed).toMatchObject(failure(2, 'no policy named "campus"'))

  const launcher = ['--bounding-set', '-net_admin']
  const unprivileged = await lab.run(host, allowing, { launcher }).ended
  expect(unprivileged).toMatchObject(failure(1, 'needs root, or CAP_NET_ADMIN'))

  // It gets as far as a running node, so nothing else needs koffi.
  const env = { NODE_OPTIONS: `--import=${WITHOUT_KOFFI}` }
  const bare = await lab.run(host, allowing, { env }).ended
  expect(bare).toMatchObject(failure(1, 'needs the optional package koffi'))
})
