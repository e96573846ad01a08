// What an operator sees: the doctor on broken networks, and the log of a cut in a private overlay.

import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import type { Finding } from '../../src/daemon/doctor/finding.js'
import { linkedUp } from './harness/conditions.js'
import { openLab } from './harness/for-tests.js'
import { addNatHost } from './harness/nat.js'
import type { Host } from './harness/network.js'
import { ping } from './harness/tun.js'

const [KEY, OTHER_KEY] = ['1a', '2b'].map((pair) => pair.repeat(32))

test('the doctor finds NAT, blocked UDP and a wrong key, and the log tells a cut once', async () => {
  const lab = await openLab()
  const env = { TAPESTRY_NETWORK_KEY: KEY, TAPESTRY_LOG_FORMAT: 'json' }
  const config = lab.freshPath()
  writeFileSync(config, '[tun]')
  const alice = await lab.start({ env, config })
  const bob = await lab.join(alice, { env, config })
  await linkedUp([alice, bob])
  expect(await ping(alice, bob, '-c', '1')).toContain('1 received')

  async function doctor(host: Host, dir = lab.freshPath(), key = KEY) {
    const args = ['doctor', '--json', '--dir', dir, '--bootstrap', alice.address]
    const { status, stdout } = await lab.run(host, args, { env: { TAPESTRY_NETWORK_KEY: key } })
      .ended
    const { findings }: { findings: Finding[] } = JSON.parse(stdout)
    const said = findings.map(({ check, verdict, message }) => [check, `${verdict}: ${message}`])
    return { status, ...Object.fromEntries(said) }
  }
  const saying = (pattern: string | RegExp) => expect.stringMatching(pattern)

  expect(await doctor(bob.host, bob.dir)).toMatchObject({
    status: 0,
    udp: saying(/^ok/),
    nat: saying(/^ok: none/),
    paths: saying(/^warning: .*no second path/),
  })

  const hidden = await addNatHost(lab.network)
  expect(await doctor(hidden)).toMatchObject({
    status: 0,
    nat: saying(`^warning: .*behind NAT.* ${hidden.ip}:41`),
    paths: saying(/^ok: 2 links/),
  })

  const filtered = await lab.network.addHost()
  await lab.network.block('udp', filtered)
  expect(await doctor(filtered)).toMatchObject({ status: 0, udp: saying(/^warning: UDP does not/) })
  expect(await doctor(filtered, lab.freshPath(), OTHER_KEY)).toMatchObject({
    status: 1,
    bootstrap: saying(/^failure: .*another network key/),
  })

  await lab.network.cut(alice.host, bob.host)
  await ping(alice, bob, '-c', '1', '-W', '0.1')
  await alice.process.printed(new RegExp(`"peer":"${bob.guid}","cause":"silent"`))
  await lab.network.heal()
  await alice.process.printed(new RegExp(`"link-recovered","peer":"${bob.guid}"`))
  const lines = alice.process.stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(lines.filter(({ peer, cause }) => peer === bob.guid && cause === 'silent')).toMatchObject([
    { level: 'warn', event: 'failover' },
    { level: 'info', event: 'link-recovered' },
  ])
  expect(lab.logs()).not.toContain(KEY)
})
