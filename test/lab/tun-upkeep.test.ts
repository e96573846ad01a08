// A host that changes the tunnel's device behind the node's back, or has its addresses already.

import { expect, test } from 'vitest'
import type { Finding } from '../../src/daemon/doctor/finding.js'
import { tunAddressOf } from '../../src/daemon/tun/address.js'
import { until } from '../support/until.js'
import { linkedUp } from './harness/conditions.js'
import { openLab } from './harness/for-tests.js'
import type { Lab, LabNode } from './harness/lab.js'
import type { Host } from './harness/network.js'
import { newIdentity, ping, startWithTun, tunOf } from './harness/tun.js'

const OTHER_DEVICE = ['link add other0 up type veth peer other1', 'link set other1 up']

async function tunnelledPair() {
  const lab = await openLab()
  const [a, b] = [await newIdentity(lab), await newIdentity(lab)]
  const bob = await startWithTun(lab, b, { allow: [a] })
  const alice = await startWithTun(lab, a, { allow: [b], bootstrap: bob.address })
  await linkedUp([alice, bob])
  // It asks the node nothing, as a call of `status` would itself bring on a repair.
  const works = (what: string) =>
    until(`the tunnel works ${what}`, async () =>
      (await ping(alice, bob, '-c', '1', '-W', '1', '-M', 'do', '-s', '1452')).includes(
        '1 received',
      ),
    )
  await works('at first')
  return { lab, alice, bob, works }
}

async function tunFinding(lab: Lab, host: Host, ...flags: string[]): Promise<Finding | undefined> {
  const { stdout } = await lab.run(host, ['doctor', '--json', ...flags]).ended
  return JSON.parse(stdout).findings.find(({ check }: Finding) => check === 'tun')
}

async function tunWarnings(node: LabNode): Promise<string[]> {
  const warnings = (await node.status()).warnings.filter(({ code }) => code.startsWith('tun-'))
  return warnings.map(({ code, message }) => `${code}: ${message}`)
}

test('whatever the host does to the device is undone', async () => {
  const { lab, alice, works } = await tunnelledPair()
  expect(await tunFinding(lab, alice.host, '--dir', alice.dir)).toMatchObject({ verdict: 'ok' })

  for (const command of [
    'ip link set tapestry0 down',
    'ip address flush dev tapestry0',
    'ip -6 route flush dev tapestry0',
    'ip link set tapestry0 mtu 1300',
    // Below 1,280 the kernel takes IPv6 off the device.
    'ip link set tapestry0 mtu 600',
    'sysctl -w net.ipv6.conf.tapestry0.disable_ipv6=1',
    'ip link set tapestry0 name renamed0',
    'ip link delete tapestry0',
  ]) {
    const { restored } = await tunOf(alice)
    await alice.host.namespace.run(command.split(' '))
    await works(`after "${command}"`)
    expect((await tunOf(alice)).restored, command).toBeGreaterThan(restored)
  }
  expect(await tunWarnings(alice)).toEqual([])
  expect(alice.process.stderr).toContain('tapestry0 had lost its route, and has been restored')
  expect(await tunFinding(lab, alice.host, '--dir', alice.dir)).toMatchObject({
    verdict: 'warning',
  })
})

test("what takes the tunnel's packets or its name is warned of, and left alone", async () => {
  const { lab, alice, bob, works } = await tunnelledPair()
  const { namespace } = alice.host
  await namespace.ip(...OTHER_DEVICE, 'route add ::/0 dev other0 table 52')

  for (const [change, warning] of [
    ['route add fd74::/16 dev other0 metric 1', 'routes fd74::/16 to other0'],
    ['route add blackhole fd74:8000::/17', 'routes fd74::/16 nowhere'],
    [`route add ${tunAddressOf(bob.guid)} dev other0`, `${tunAddressOf(bob.guid)} to other0`],
    ['rule add to fc00::/7 table 52', 'routes fd74::/16 to other0'],
    ['address add fd74:1::1/64 dev other0', 'other0 has fd74:1::1/64'],
  ]) {
    await namespace.run(['ip', '-6', ...change.split(' ')])
    expect(await tunWarnings(alice)).toEqual([expect.stringMatching(`^tun-conflict: .*${warning}`)])
    await namespace.run(['ip', '-6', ...change.replace(' add ', ' delete ').split(' ')])
    expect(await tunWarnings(alice)).toEqual([])
  }

  alice.process.child.kill('SIGSTOP')
  await namespace.ip('link delete tapestry0', 'link set other0 name tapestry0')
  alice.process.child.kill('SIGCONT')
  expect(await tunWarnings(alice)).toEqual([expect.stringMatching(/^tun-closed: .*that name/)])
  expect(await tunFinding(lab, alice.host, '--dir', alice.dir)).toMatchObject({
    verdict: 'failure',
  })
  await namespace.ip('link delete tapestry0')
  await works('once its name is free')
})

test('a tunnel is refused where another interface has its whole range', async () => {
  const lab = await openLab()
  const host = await lab.network.addHost()
  await host.namespace.ip(...OTHER_DEVICE, 'address add fd74::1/16 dev other0')
  const flags = ['--tun', '--allow', 'a'.repeat(40), '--dir', lab.freshPath()]
  const cause = expect.stringContaining('other0 has fd74::1/16')

  expect(await tunFinding(lab, host, ...flags)).toMatchObject({
    verdict: 'failure',
    message: cause,
  })
  expect(await lab.run(host, ['node', ...flags]).ended).toMatchObject({ status: 1, stderr: cause })
})
