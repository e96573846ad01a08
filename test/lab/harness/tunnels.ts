// Real programs at the two ends of a tunnel: curl and an HTTP server, ssh and sshd.

import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { CliProcess } from '../../support/cli-process.js'
import type { Lab, LabNode } from './lab.js'
import type { Host } from './network.js'

export const HTTP_PORT = 8000
export const SSH_PORT = 22

const HTTP_SERVER = `
  const [path, port] = process.argv.slice(1)
  http.createServer((_, response) => {
    response.setHeader('content-length', fs.statSync(path).size)
    fs.createReadStream(path).pipe(response)
  }).listen(port, '127.0.0.1', () => console.error('listening'))`

/** It dies with this process at the latest. */
function spawnOn(host: Host, command: readonly string[]): ChildProcessWithoutNullStreams {
  const [file, ...args] = [...host.namespace.launcher, ...command]
  return spawn(file, args)
}

async function serveOn(host: Host, command: readonly string[]): Promise<() => void> {
  const server = spawnOn(host, command)
  const [line] = await once(server.stderr, 'data')
  if (!/listening/.test(String(line))) throw new Error(`a server did not start: ${line}`)
  return () => void server.kill()
}

/** Resolves to the `forward` command, and its port on the client's host. */
export async function openTunnel(
  lab: Lab,
  client: LabNode,
  server: LabNode,
  targetPort: number,
): Promise<{ forward: CliProcess; port: number }> {
  const at = (node: LabNode, ...args: string[]) => lab.run(node.host, [...args, '--dir', node.dir])
  const service = `port-${targetPort}`
  const expose = at(server, 'expose', service, `127.0.0.1:${targetPort}`, '--allow', client.guid)
  const forward = at(client, 'forward', '0', server.guid, service)
  await expose.printed(/^exposing/)
  const [, port] = await forward.printed(/^forwarding 127.0.0.1:(\d+)/)
  return { forward, port: Number(port) }
}

/** Serves a file of random bytes. */
export async function serveHttp(lab: Lab, host: Host, bytes: number) {
  const [path, content] = [lab.freshPath(), randomBytes(bytes)]
  writeFileSync(path, content)
  const sha256 = createHash('sha256').update(content).digest('hex')
  const stop = await serveOn(host, [process.execPath, '-e', HTTP_SERVER, path, String(HTTP_PORT)])
  return { sha256, stop }
}

/** Calls `midway` once that many bytes have come. A stall is the time between two reads. */
export async function curl(host: Host, port: number, at: number, midway: () => Promise<void>) {
  const url = `http://127.0.0.1:${port}/`
  const client = spawnOn(host, ['curl', '-q', '-sS', '--no-buffer', '--noproxy', '*', url])
  const closed = once(client, 'close')
  const hash = createHash('sha256')
  const start = performance.now()
  let [bytes, longestStallMs, bytesAfter] = [0, 0, 0]
  let lastAt: number | undefined
  let acting: Promise<void> | undefined
  let hasActed = false
  for await (const piece of client.stdout) {
    const now = performance.now()
    longestStallMs = Math.max(longestStallMs, now - (lastAt ?? now))
    lastAt = now
    hash.update(piece)
    bytes += piece.length
    if (hasActed) bytesAfter += piece.length
    if (bytes < at) continue
    acting ??= midway().then(() => {
      hasActed = true
    })
  }
  const seconds = (performance.now() - start) / 1000
  const [[status]] = await Promise.all([closed, acting])
  return { status, sha256: hash.digest('hex'), bytesAfter, longestStallMs, seconds }
}

/** An sshd with keys and settings of its own, which lets in only its `login`, or ssh with its `flags`. */
export async function serveSsh(lab: Lab, host: Host) {
  const dir = lab.freshPath()
  const [hostKey, userKey, config, known] = ['host', 'user', 'config', 'known'].map((name) =>
    join(dir, name),
  )
  mkdirSync(dir)
  for (const key of [hostKey, userKey]) {
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key])
  }
  writeFileSync(known, `lab ${readFileSync(`${hostKey}.pub`)}`)
  const settings = [
    `ListenAddress 127.0.0.1:${SSH_PORT}`,
    `HostKey ${hostKey}`,
    `AuthorizedKeysFile ${userKey}.pub`,
    'AuthenticationMethods publickey',
    'PidFile none',
    // The keys are under the shared temporary folder.
    'StrictModes no',
  ]
  writeFileSync(config, `${settings.join('\n')}\n`)
  // sshd needs /run/sshd, and gets it in a /run of its own.
  const script = 'mount -t tmpfs none /run && mkdir /run/sshd && exec /usr/sbin/sshd -De -f "$0"'
  const stop = await serveOn(host, ['unshare', '--mount', 'sh', '-c', script, config])

  const options = ['BatchMode=yes', 'HostKeyAlias=lab', `UserKnownHostsFile=${known}`]
  const flags = ['-F', 'none', '-i', userKey, ...options.map((each) => `-o${each}`)]
  function login(from: Host, port: number, command: string): ChildProcessWithoutNullStreams {
    return spawnOn(from, ['ssh', ...flags, '-p', String(port), '127.0.0.1', command])
  }
  return { login, flags, stop }
}
