// UDP on hosts with several addresses or small buffers, and on paths that drop offloaded runs.

import { randomBytes } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { isIPv6 } from 'node:net'
import { expect, test } from 'vitest'
import type { Finding } from '../../src/daemon/doctor/finding.js'
import { toEndpoint } from '../../src/hosts/node/socket-addresses.js'
import { BUFFER_BYTES } from '../../src/hosts/node/udp/buffers.js'
import { NodeProcess } from '../support/node-process.js'
import { linkedUp } from './harness/conditions.js'
import { openLab } from './harness/for-tests.js'
import type { Lab, LabNode } from './harness/lab.js'
import { addFirewall } from './harness/nat.js'

const FILE_BYTES = 30_000_000
/** Linux's usual `rmem_max` and `wmem_max`, which a namespace cannot set for itself. */
const USUAL_CAP = 212_992
const CAPPED = {
  NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(`
    import { Socket } from 'node:dgram'
    for (const name of ['setRecvBufferSize', 'setSendBufferSize']) {
      const set = Socket.prototype[name]
      Socket.prototype[name] = function (bytes) { set.call(this, Math.min(bytes, ${USUAL_CAP})) }
    }`)}`,
}

/** Publishes a file, and returns the function that fetches it whole. */
async function offerFile(lab: Lab, holder: LabNode, to: LabNode): Promise<() => Promise<void>> {
  const [path, copy, content] = [lab.freshPath(), lab.freshPath(), randomBytes(FILE_BYTES)]
  writeFileSync(path, content)
  const publishing = lab.run(holder.host, ['publish', path, '--json', '--dir', holder.dir])
  const { guid } = JSON.parse((await publishing.ended).stdout)
  return async () => {
    const outcome = await lab.run(to.host, ['get', guid, '-o', copy, '--dir', to.dir]).ended
    expect(outcome).toMatchObject({ status: 0 })
    expect(readFileSync(copy).equals(content)).toBe(true)
  }
}

async function receiveBuffersOf({ host }: LabNode): Promise<Set<number>> {
  const sockets = await host.namespace.run(['ss', '--udp', '--listening', '--memory'])
  return new Set([...sockets.matchAll(/,rb(\d+)/g)].map(([, bytes]) => Number(bytes)))
}

test.each([4, 6] as const)(
  "firewalled clients reach a server's further IPv%i addresses by UDP, also one added later",
  async (family) => {
    const lab = await openLab()
    const host = await lab.network.addHost()
    const second = await lab.network.addAddress(host, family)
    const server = await lab.start({ host })
    const floating = await lab.network.addAddress(host, family)
    const port = Number(server.address.split('/')[4])

    for (const ip of [second, floating]) {
      const bootstrap = `/ip${isIPv6(ip) ? 6 : 4}/${ip}/tcp/${port}`
      const client = await lab.start({
        host: await addFirewall(await lab.network.addHost()),
        bootstrap,
      })
      const onUdp = { state: 'up', transport: 'udp' }
      await expect
        .poll(() => client.linkTo(server))
        .toMatchObject({ ...onUdp, endpoint: toEndpoint(ip, port) })
      await expect.poll(() => server.linkTo(client)).toMatchObject(onUdp)
    }
  },
)

test.each(['from the start', 'later'])(
  'a link stays up on a path that drops offloaded runs %s',
  async (when) => {
    const lab = await openLab({ delayMs: 0 })
    const holder = await lab.start()
    const client = await lab.join(holder)
    await linkedUp([holder, client])
    const fetchFile = await offerFile(lab, holder, client)
    if (when === 'later') {
      await fetchFile()
      // A run counts as one frame, so the path has been getting them.
      const { bytes, packets } = await lab.network.sentBy(holder.host)
      expect(bytes / packets).toBeGreaterThan(4 * 1500)
    }

    // No single packet is larger than the MTU.
    await lab.network.dropMatching('meta l4proto udp meta length > 1500', holder.host)
    await fetchFile()
    expect(await lab.network.dropped()).toBeGreaterThan(0)
    expect(await lab.network.dropped()).toBeLessThan(100)
    expect(await holder.linkTo(client)).toMatchObject({ state: 'up', transport: 'udp' })
  },
)

test('with the usual cap on buffers a transfer takes no link down, and the doctor advises', async () => {
  const lab = await openLab({ delayMs: 0 })
  const holder = await lab.start({ env: CAPPED })
  const host = await lab.network.addHost()
  const args = ['node', '--json', '--dir', lab.freshPath(), '--bootstrap', holder.address]
  const unprivileged = lab.run(host, args, {
    launcher: ['--bounding-set', '-net_admin'],
    env: CAPPED,
  })
  const client = Object.assign(await NodeProcess.of(unprivileged), { host })
  await linkedUp([holder, client])
  await (await offerFile(lab, holder, client))()

  // Linux shows twice what it has granted.
  expect(await receiveBuffersOf(client)).toEqual(new Set([2 * USUAL_CAP]))
  expect(await receiveBuffersOf(holder)).toEqual(new Set([2 * BUFFER_BYTES]))
  const { counters, failovers } = await holder.status()
  expect(counters.bytesSent).toBeLessThan(1.5 * FILE_BYTES)
  expect(failovers.filter(({ cause }) => cause === 'lossy')).toEqual([])
  const { stdout } = await lab.run(client.host, ['doctor', '--json', '--dir', client.dir]).ended
  expect(
    JSON.parse(stdout).findings.find(({ check }: Finding) => check === 'buffers'),
  ).toMatchObject({
    verdict: 'warning',
    message: expect.stringContaining(String(USUAL_CAP)),
    advice: expect.stringContaining('net.core.rmem_max=4194304'),
  })
})
