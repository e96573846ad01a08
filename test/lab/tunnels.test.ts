// Unmodified programs through tunnels. They share one overlay, as starting it is slow.

import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { expect, onTestFinished, test } from 'vitest'
import { elapsedMs } from '../support/until.js'
import { linkedUp, routedDirectly } from './harness/conditions.js'
import { openLab, SLACK } from './harness/for-tests.js'
import { addNatHost } from './harness/nat.js'
import { curl, HTTP_PORT, openTunnel, SSH_PORT, serveHttp, serveSsh } from './harness/tunnels.js'

const FILE_BYTES = 20_000_000
const MAX_STALL_MS = 500
/** A quiet stream asks after 5 s, and then its peer's port is tried. */
const DEATH_NOTICED_MS = 8_000
const FORWARDED_PORT = 2222

test('curl and an ssh login ride out a cut, and the login ends when its peer dies', async () => {
  const lab = await openLab()
  const [server, relay] = await lab.overlay(2)
  const config = lab.freshPath()
  writeFileSync(
    config,
    `bootstrap = ["${server.address}"]
    [[forward]]
    port = ${FORWARDED_PORT}
    guid = "${server.guid}"
    service = "ssh"`,
  )
  const client = await lab.start({ config, host: await addNatHost(lab.network) })
  const exposing = ['expose', 'ssh', `127.0.0.1:${SSH_PORT}`, '--allow', client.guid]
  const [web, sshd, { port, forward }] = await Promise.all([
    serveHttp(lab, server.host, FILE_BYTES),
    serveSsh(lab, server.host),
    openTunnel(lab, client, server, HTTP_PORT),
    lab.run(server.host, [...exposing, '--dir', server.dir]).printed(/^exposing/),
    linkedUp([client, server, relay]),
  ])
  onTestFinished(web.stop)
  onTestFinished(sshd.stop)

  const ssh = sshd.login(client.host, FORWARDED_PORT, 'cat')
  const sshEnded = once(ssh, 'close')
  const lines = createInterface(ssh.stdout)[Symbol.asyncIterator]()
  async function expectEcho(line: string): Promise<void> {
    ssh.stdin.write(`${line}\n`)
    expect((await lines.next()).value ?? String(ssh.stderr.read())).toBe(line)
  }
  await expectEcho('before the cut')

  await routedDirectly(server, client)
  const fetched = await curl(client.host, port, FILE_BYTES / 4, async () => {
    await lab.network.cut(client.host, server.host)
    await expectEcho('as it is cut')
  })
  expect(fetched).toMatchObject({ status: 0, sha256: web.sha256 })
  expect(fetched.bytesAfter).toBeGreaterThan(0)
  expect(fetched.longestStallMs).toBeLessThan(MAX_STALL_MS * SLACK)
  expect(await client.routeTo(server)).toEqual([relay.guid, server.guid])
  await expectEcho('after the cut')

  await lab.network.heal()
  expect(await forward.end('SIGINT')).toMatchObject({ status: 0, stderr: '' })
  const { stdout } = await lab.run(client.host, ['status', '--dir', client.dir]).ended
  expect(stdout).toMatch(/^TUNNEL .*\nforward +"ssh" +1 +1 +0 .* 127.0.0.1:2222 +\w{40}\n$/m)

  await server.process.end('SIGKILL')
  ssh.stdin.write('is anyone there?\n')
  expect(await elapsedMs(() => sshEnded)).toBeLessThan(DEATH_NOTICED_MS * SLACK)
  expect(ssh.exitCode).toBe(255)
  await client.process.printed(new RegExp(`forward to "ssh": closed .*${server.guid} has died`))
})
