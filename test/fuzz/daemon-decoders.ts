// What the daemon decodes: IP packets, ranges of files, control calls and its own files.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { InvalidArgumentError } from '../../src/core/base/errors.js'
import { readConfig } from '../../src/daemon/config/config-file.js'
import { CONTROL_VERSION, controlSocketPath, readLines } from '../../src/daemon/control/protocol.js'
import { serveControl } from '../../src/daemon/control/server.js'
import { openObjectsFile } from '../../src/daemon/files/objects-file.js'
import * as ranges from '../../src/daemon/files/ranges.js'
import { carriesTcpData, parsePacket, portsOf } from '../../src/daemon/tun/packet.js'
import { forwardOrder } from '../../src/daemon/tunnels/orders.js'
import { StateFolderError } from '../../src/hosts/node/errors.js'
import { loadIdentity } from '../../src/hosts/node/state/identity-file.js'
import { openPeersFile } from '../../src/hosts/node/state/peers-file.js'
import { fragment, frameOf, OPTIONS, segment, TCP } from '../daemon/tun/frames.js'
import { bytes, type Decoder, guid, record, uint } from './codec.js'

const never = (): boolean => false
/** A slip in reading bytes would be a RangeError or a TypeError. */
const isPlainError = (error: unknown): boolean => (error as Error).constructor === Error
const isFolderError = (error: unknown): boolean => error instanceof StateFolderError

function fixtures(...paths: string[]): fc.Arbitrary<Uint8Array> {
  return fc.constantFrom(...paths.map((path) => readFileSync(join('test/fixtures', path))))
}

async function inFolder(task: (dir: string) => Promise<unknown>): Promise<void> {
  const dir = mkdtempSync(join(tmpdir(), 'tapestry-fuzz-'))
  try {
    await task(dir)
  } finally {
    rmSync(dir, { recursive: true })
  }
}

function file(
  name: string,
  open: (dir: string) => Promise<unknown>,
  isRefusal: Decoder['isRefusal'],
  inputs = fixtures(`state-folder-v1/${name}`),
): Decoder {
  const read = (input: Uint8Array) =>
    inFolder((dir) => {
      writeFileSync(join(dir, name), input, { mode: 0o600 })
      return open(dir)
    })
  return { name, inputs, read, isRefusal, usesDisk: true }
}

/** Whatever a line holds, it must be answered. */
async function callControl(dir: string, line: Uint8Array): Promise<void> {
  const server = await serveControl(dir, [{ name: 'check', params: forwardOrder, run: () => 1 }])
  const socket = connect(controlSocketPath(dir))
  try {
    socket.write(Buffer.concat([line, Buffer.from('\n')]))
    if ((await readLines(socket).next()).done) throw new Error('no answer came')
  } finally {
    socket.destroy()
    await server.close()
  }
}

const ipPackets = bytes.chain((data) => {
  const tcp = segment(4000, 22, data.length)
  const options = Buffer.of(TCP, 0, 0, 0, 0, 0, 0, 0)
  const offloaded = frameOf({ protocol: TCP, payload: tcp })
  offloaded.set([1, 4, 60, 0, 8, 0, 40, 0, 16, 0])
  return fc.constantFrom(
    offloaded,
    frameOf({ payload: data }),
    frameOf(fragment(1, 0, data)),
    frameOf({ protocol: OPTIONS, payload: Buffer.concat([options, tcp]) }),
  )
})

export const DAEMON_DECODERS: Decoder[] = [
  {
    name: 'an IP packet',
    inputs: ipPackets,
    read(input) {
      const packet = parsePacket(Buffer.from(input))
      return packet && [portsOf(packet), carriesTcpData(packet)]
    },
    isRefusal: never,
  },
  {
    name: 'a request for a range',
    inputs: record({ guid, offset: uint(48), length: uint(16) }).map(ranges.encodeRequest),
    read: ranges.decodeRequest,
    isRefusal: isPlainError,
  },
  {
    name: 'a range of a file',
    inputs: record({ size: uint(48), data: bytes }).map(ranges.encodeReply),
    read: ranges.decodeReply,
    isRefusal: isPlainError,
  },
  {
    name: 'a control call',
    inputs: record({ port: uint(16), guid, service: fc.string() }).map((params) =>
      Buffer.from(JSON.stringify({ version: CONTROL_VERSION, operation: 'check', params })),
    ),
    read: (input) => inFolder((dir) => callControl(dir, input)),
    isRefusal: never,
    usesDisk: true,
  },
  file('identity.json', loadIdentity, isFolderError),
  file('objects.json', openObjectsFile, isFolderError),
  file('peers.json', (dir) => openPeersFile(dir, () => {}), never),
  file(
    'tapestry.toml',
    (dir) => readConfig(join(dir, 'tapestry.toml')),
    (error) => error instanceof InvalidArgumentError,
    fixtures('config-v1/tapestry.toml', 'config-v1/tun.toml', 'config-v1/tunnels.toml'),
  ),
]
