// Protection and policy between real processes. They share one overlay, as starting it is slow.

import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { linkedUp } from './harness/conditions.js'
import { Flow, PER_SECOND } from './harness/flow.js'
import { openLab, SLACK } from './harness/for-tests.js'
import { addNatHost } from './harness/nat.js'
import { firstHop, movedOff, protect } from './harness/protection.js'

const BUDGET_MS = 50

test('a protected flow rides out a cut, and a policy of the config file outranks it', async () => {
  const lab = await openLab()
  const [bob, carol] = await lab.overlay(2)
  const config = lab.freshPath()
  writeFileSync(
    config,
    `bootstrap = ["${bob.address}"]
    [policies.private]
    match.topics = ["secret/*"]
    deny.relays = ["${carol.guid}"]`,
  )
  const alice = await lab.start({ config, host: await addNatHost(lab.network) })
  const nodes = [alice, bob, carol]
  await linkedUp(nodes)
  const asAlice = (...args: string[]) => lab.run(alice.host, [...args, '--dir', alice.dir]).ended
  const receiver = lab.run(bob.host, ['recv', 'secret/plans', '--dir', bob.dir])
  await receiver.printed(/receiving/)
  expect(await asAlice('send', bob.guid, 'secret/plans', 'before')).toMatchObject({ status: 0 })

  const protection = await protect(lab, alice, bob, BUDGET_MS)
  await expect.poll(async () => (await firstHop(alice, bob, nodes)).guid).toBe(bob.guid)
  const flow = await Flow.start(alice, bob)
  await flow.delivers(PER_SECOND / 2)
  await lab.network.cut(alice.host, bob.host)
  await movedOff(alice, bob, bob)
  await flow.delivers(PER_SECOND)

  const report = await flow.finish()
  expect(report).toMatchObject({ lost: 0, twice: 0 })
  expect(report.longestGapMs - 1000 / PER_SECOND).toBeLessThan(BUDGET_MS * SLACK)
  await protection.printed(new RegExp(`"at-risk".*"path":\\["${carol.guid}","${bob.guid}"\\]`))

  expect(await asAlice('send', bob.guid, 'secret/plans', 'after')).toMatchObject({
    status: 1,
    stderr: `tapestry: policy permits no working path to ${bob.guid}\n`,
  })
  expect(receiver.stdout).toBe('before\n')

  const { status, stdout } = await protection.end('SIGINT')
  expect(status).toBe(0)
  expect(stdout).toMatch(/"type":"summary".*"switches":[1-9].*\n$/)
})
