// The pages whose prompts name hosts, followed word for word with a lab host for each name.

import { expect, onTestFinished, test } from 'vitest'
import { readPages } from '../support/pages.js'
import { follow, hostsIn } from '../support/transcript.js'
import { openLab } from './harness/for-tests.js'
import type { Host } from './harness/network.js'
import { serveSsh } from './harness/tunnels.js'

/** The pages give it to their first host. */
const EXAMPLE_ADDRESS = '192.0.2.1'
/** The hosts' home folders lie side by side. */
const SCP = 'scp() { install -D -m 600 -t "../$(tr -d : <<<"$2")" "$1"; }'

const pages = readPages().filter((page) => hostsIn(page).some((name) => name !== ''))

test.for(pages)('the commands of $path do as it says', async (page) => {
  const lab = await openLab()
  const hosts = new Map<string, Host>()
  // The pages speak of IPv4 alone, and one of them cuts a path by its address.
  for (const name of hostsIn(page)) hosts.set(name, await lab.network.addHost({ families: [4] }))
  const [first] = hosts.values()

  const standIns = [SCP]
  if (/^\w+\$ ssh /m.test(page.text)) {
    const sshd = await serveSsh(lab, first)
    onTestFinished(sshd.stop)
    standIns.push(`ssh() { command ssh ${sshd.flags.join(' ')} "$@"; }`)
  }

  const blocks = page.blocks.map((block) => ({
    ...block,
    text: block.text.replaceAll(EXAMPLE_ADDRESS, first.ip),
  }))
  const launcherOn = (name: string) => (hosts.get(name) as Host).namespace.launcher
  const followed = follow({ ...page, blocks }, { launcherOn, prelude: standIns.join('\n') })
  await expect(followed).resolves.toBeUndefined()
})
