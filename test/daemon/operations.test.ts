// A private overlay of daemons on loopback: who gets in, the metrics, the health check, the doctor.

import { once } from 'node:events'
import { readFileSync, statSync } from 'node:fs'
import { get, type IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { withDaemon } from '../../src/daemon/control/client.js'
import { type DaemonOptions, startDaemon } from '../../src/daemon/daemon.js'
import { tryNode } from '../../src/daemon/doctor/trial.js'
import { logJoining } from '../../src/daemon/log/events.js'
import type { DoctorOperation } from '../../src/daemon/operations/doctor.js'
import { withoutPeer } from '../../src/hosts/node/socket-addresses.js'
import { ANY_PORT, expectFailure, tapestry } from '../support/loopback.js'
import { scratchFolder } from '../support/scratch-folder.js'
import { portOf, refusingAddress, tcpServer } from '../support/sockets.js'
import { until } from '../support/until.js'

const [KEY, OTHER_KEY] = ['1a', '2b'].map((pair) => pair.repeat(32))

function settings(changes: Partial<DaemonOptions>): DaemonOptions {
  return { dir: scratchFolder(), listen: [ANY_PORT], networkKey: KEY, ...changes }
}

async function start(changes: Partial<DaemonOptions> = {}) {
  const options = settings(changes)
  const warnings: string[] = []
  const daemon = await startDaemon(options, (line) => warnings.push(line))
  onTestFinished(() => daemon.stop())
  return { ...daemon, dir: options.dir, warnings }
}

async function vacatedAddress(): Promise<string> {
  const daemon = await startDaemon(settings({}), () => {})
  const [address] = daemon.node.addresses
  await daemon.stop()
  return withoutPeer(address)
}

async function fetchFrom(url: string, headers = {}) {
  const [response] = (await once(get(url, { headers }), 'response')) as [IncomingMessage]
  return { status: response.statusCode, body: await text(response) }
}

test('keygen writes a private file, and never over another', async () => {
  const file = join(scratchFolder(), 'network.key')
  expect(await tapestry('keygen', '-o', file)).toMatchObject({ status: 0, stdout: '' })
  const key = readFileSync(file, 'utf8')
  expect(key).toMatch(/^[0-9a-f]{64}\n$/)
  expect(statSync(file).mode & 0o777).toBe(0o600)
  expectFailure(await tapestry('keygen', '-o', file), 1, 'never written over')
  expect(readFileSync(file, 'utf8')).toBe(key)
})

test('a key alone opens a service to members, and a list turns one away by name', async () => {
  const server = await start({ metrics: 0 })
  const target = new URL(server.metricsUrl ?? '').host
  const expose = [
    { service: 'all', target },
    { service: 'few', target, allow: [server.node.guid] },
  ]
  const alice = await start({ bootstrap: server.node.addresses, expose })
  await alice.joined

  const stream = await server.node.connect(alice.node.guid, 'all')
  stream.write('GET /health HTTP/1.0\r\nHost: localhost\r\n\r\n')
  expect(await text(stream)).toMatch(/^HTTP\/1.1 200.*"healthy":true/s)

  const bob = await start({ bootstrap: alice.node.addresses })
  await bob.joined
  for (let i = 0; i < 2; i++) {
    await expect(bob.node.connect(alice.node.guid, 'few')).rejects.toThrow('does not allow')
  }
  expect(alice.warnings.filter((line) => line.includes('"few"'))).toEqual([
    `expose "few": refused ${bob.node.guid}, which is not on the allow list`,
  ])

  const url = `${server.metricsUrl}/metrics`
  const { body } = await fetchFrom(url)
  expect(body).toContain(`tapestry_link_rtt_seconds{peer="${alice.node.guid}"}`)
  expect(body).toMatch(/^tapestry_packets_sent_total [1-9]/m)
  expect(body + JSON.stringify(server.status())).not.toContain(KEY)
  expect(await fetchFrom(url, { host: 'example.org' })).toMatchObject({ status: 403 })
})

test('a node with the wrong key is unhealthy, and the doctor says why', async () => {
  const { node } = await start()
  const stranger = await start({ bootstrap: node.addresses, networkKey: OTHER_KEY, metrics: 0 })
  await expect(stranger.joined).rejects.toThrow('it has another network key')
  expect(await fetchFrom(`${stranger.metricsUrl}/health`)).toMatchObject({
    status: 503,
    body: expect.stringContaining('not-joined'),
  })
  const { body } = await fetchFrom(`${stranger.metricsUrl}/metrics`)
  expect(body.match(/^tapestry_(warning|link_).*/gm)).toEqual([
    'tapestry_warning{code="not-joined"} 1',
  ])
  const findings = await withDaemon(stranger.dir, (daemon) =>
    daemon.call<DoctorOperation>('doctor', {}),
  )
  expect(findings.filter(({ verdict }) => verdict === 'failure')).toMatchObject([
    {
      check: 'bootstrap',
      message: expect.stringContaining('another network key'),
      advice: expect.stringContaining('same key file'),
    },
  ])
})

test('a wrong key is logged even if the bootstrap was down at first', async () => {
  const address = await vacatedAddress()
  const stranger = await start({ bootstrap: [address], networkKey: OTHER_KEY })
  const lines: string[] = []
  const stopping = new AbortController()
  onTestFinished(() => stopping.abort())
  void logJoining(stranger, (_level, _facts, line) => lines.push(line), stopping.signal)
  await expect(stranger.joined).rejects.toThrow('refused')
  await start({ listen: [address] })
  await until('the key is blamed', () => lines[1]?.includes('another network key'))
  expect(lines).toHaveLength(2)
})

test('the allow and deny lists keep out a holder of the key', async () => {
  const denied = await start()
  const bootstrap = denied.node.addresses
  for (const lists of [{ denyPeers: [denied.node.guid] }, { allowPeers: ['a'.repeat(40)] }]) {
    const { joined } = await start({ bootstrap, ...lists })
    await expect(joined).rejects.toThrow('this node does not allow it')
  }
})

test('with no node running, the doctor tries the ports and each bootstrap', async () => {
  const [address] = (await start()).node.addresses
  expect(await tryNode(settings({ listen: [withoutPeer(address)] }))).toMatchObject([
    { check: 'ports', verdict: 'failure', message: expect.stringContaining('in use') },
  ])

  const dead = await refusingAddress()
  const own = await vacatedAddress()
  const findings = await tryNode(settings({ listen: [own], bootstrap: [address, dead, own] }))
  expect(findings.slice(2)).toMatchObject([
    { check: 'bootstrap', verdict: 'ok' },
    {
      check: 'bootstrap',
      verdict: 'warning',
      message: expect.stringMatching(`${portOf(dead)}.*refused`),
    },
    { check: 'bootstrap', verdict: 'skipped', message: expect.stringContaining('itself') },
    { check: 'udp', verdict: 'ok' },
    { check: 'nat', verdict: 'skipped' },
    { check: 'paths', verdict: 'warning', message: expect.stringContaining('no second path') },
    { check: 'buffers' },
  ])
})

test("the doctor finds a dashboard's port that is taken, even by the node's own metrics", async () => {
  const server = await tcpServer()
  const { port } = server
  const taken = {
    check: 'ports',
    verdict: 'failure',
    message: expect.stringContaining(`the dashboard on 127.0.0.1:${port}`),
    advice: expect.stringContaining('--dashboard'),
  }
  expect(await tryNode(settings({ dashboard: port }))).toContainEqual(taken)

  await server.close()
  const findings = await tryNode(settings({ metrics: port, dashboard: port }))
  expect(findings.slice(2, 4)).toMatchObject([
    { verdict: 'ok', message: `port ${port} is free for the metrics` },
    taken,
  ])
})
