import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { generateKeyPair } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { describe, expect, onTestFinished, test } from 'vitest'
import { identityOf, openStateFolder } from '../../../../src/hosts/node/state/state-folder.js'
import { scratchFolder } from '../../../support/scratch-folder.js'
import {
  FIXTURE_PEER_ID,
  fixtureText,
  folderHolding,
  folderWith,
  modeOf,
} from '../../../support/state-fixture.js'

const IDENTITY = fixtureText('identity.json')
const PEERS: string[] = JSON.parse(fixtureText('peers.json')).peers

async function open(dir: string, privateKey?: PrivateKey) {
  const warnings: string[] = []
  const folder = await openStateFolder(dir, { privateKey, warn: (line) => warnings.push(line) })
  onTestFinished(() => folder.release())
  return { ...folder, warnings, peerId: peerIdFromPrivateKey(folder.privateKey).toString() }
}

test('a folder of format 1 opens', async () => {
  const folder = await open(folderWith('identity.json', 'peers.json'))
  expect(folder).toMatchObject({ peerId: FIXTURE_PEER_ID, peers: { saved: PEERS }, warnings: [] })
})

test('what is written is format 1, byte for byte, and private', async () => {
  const { privateKey } = await identityOf(folderWith('identity.json'))
  const dir = join(scratchFolder(), 'new', 'folder')
  await (await open(dir, privateKey)).peers.save(PEERS)

  expect(readdirSync(dir).sort()).toEqual(['identity.json', 'lock', 'peers.json'])
  expect(modeOf(dir)).toBe(0o700)
  for (const name of ['identity.json', 'peers.json'] as const) {
    expect(readFileSync(join(dir, name), 'utf8')).toBe(fixtureText(name))
    expect(modeOf(dir, name)).toBe(0o600)
  }
})

test('a path that cannot be a folder is refused by name', async () => {
  const file = join(folderWith('peers.json'), 'peers.json')
  await expect(open(file)).rejects.toThrow(
    `cannot use ${file} as a state folder: it is not a folder`,
  )
  await expect(open(join(file, 'below'))).rejects.toThrow('not a directory')
  await expect(open('')).rejects.toMatchObject({ name: 'InvalidArgumentError' })
})

test.runIf(existsSync('/proc/self'))('a folder that takes no entries is no hang', async () => {
  await expect(open('/proc/self/tapestry/state')).rejects.toThrow('cannot use /proc/self/tapestry')
})

describe('the identity', () => {
  test('is created once, however many ask for it at the same moment', async () => {
    const dir = scratchFolder()
    const identities = await Promise.all(Array.from({ length: 12 }, () => identityOf(dir)))
    const { privateKey } = await open(dir)

    expect(identities.filter(({ created }) => created)).toHaveLength(1)
    expect(identities.every((identity) => identity.privateKey.equals(privateKey))).toBe(true)
  })

  test.for([
    ['a byte-order mark', Buffer.from(`\ufeff${IDENTITY}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${IDENTITY}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${IDENTITY}`, 'utf16le').swap16()],
    ['CRLF', IDENTITY.replaceAll('\n', '\r\n')],
    ['upper-case hex', IDENTITY.replace(/[0-9a-f]{128}/, (hex) => hex.toUpperCase())],
  ] as const)('survives being saved again with %s', async ([, content]) => {
    expect((await open(folderHolding('identity.json', content))).peerId).toBe(FIXTURE_PEER_ID)
  })

  test.for([
    ['it is empty', ''],
    ['it is not JSON', IDENTITY.slice(0, 100)],
    ['"version" is missing or not a whole number', 'null'],
    ['"type" is missing or malformed', IDENTITY.replace('Ed25519', 'RSA')],
    ['"privateKey" is missing or malformed', IDENTITY.replace('000102', '')],
    ['the halves of its key do not match', IDENTITY.replace('000102', '000103')],
    ['it is over 65536 bytes', IDENTITY.padEnd(70_000)],
    ['was written by a newer Tapestry', IDENTITY.replace('"version": 1', '"version": 2')],
  ])('is reported and left alone when %s', async ([cause, content]) => {
    const dir = folderHolding('identity.json', content)

    // The second try shows that the first let go of the lock.
    for (const _ of [1, 2]) {
      const error = await open(dir).catch((error) => error)
      expect(error).toMatchObject({
        name: 'StateFolderError',
        message: expect.stringContaining(cause),
      })
      expect(error.message).toContain(join(dir, 'identity.json'))
      expect(error.message).not.toContain('0a0b0c0d')
    }
    expect(readFileSync(join(dir, 'identity.json'), 'utf8')).toBe(content)
  })

  test('is not replaced when it is a folder, or a link to a volume that is missing', async () => {
    const [a, b] = [scratchFolder(), scratchFolder()]
    mkdirSync(join(a, 'identity.json'))
    symlinkSync(join(b, 'volume', 'key'), join(b, 'identity.json'))

    await expect(open(a)).rejects.toThrow('is not a file')
    await expect(open(b)).rejects.toThrow('is a link to a file that does not exist')
  })

  test('is not replaced by another key that the caller passes', async () => {
    const dir = folderWith('identity.json')
    await expect(open(dir, await generateKeyPair('Ed25519'))).rejects.toThrow('is not the key in')
    expect((await open(dir)).peerId).toBe(FIXTURE_PEER_ID)
  })

  test('draws a warning when others can read it', async () => {
    const dir = folderWith('identity.json')
    chmodSync(join(dir, 'identity.json'), 0o644)
    expect((await open(dir)).warnings).toEqual([expect.stringContaining('chmod 600')])
  })
})

describe('saved peers', () => {
  const savedIn = (dir: string) => JSON.parse(readFileSync(join(dir, 'peers.json'), 'utf8')).peers

  test('that are damaged cost a warning, and are written anew', async () => {
    const dir = folderHolding('peers.json', '{"version": 1, "peers": [')
    const { peers, warnings } = await open(dir)
    await peers.save(PEERS)

    expect(peers.saved).toEqual([])
    expect(warnings).toEqual([expect.stringContaining('peers.json is damaged: it is not JSON')])
    expect(savedIn(dir)).toEqual(PEERS)
  })

  test('that are malformed do not spoil the others', async () => {
    const listed = ['nonsense', '/ip4/127.0.0.1/tcp/1', ` ${PEERS[0]} `]
    const dir = folderHolding('peers.json', JSON.stringify({ version: 1, peers: listed }))
    expect(await open(dir)).toMatchObject({
      peers: { saved: [PEERS[0]] },
      warnings: [expect.stringContaining('skipped 2 of 3')],
    })
  })

  test('of a newer release are not written over', async () => {
    const dir = folderHolding('peers.json', '{"version": 2, "peers": {}}')
    await (await open(dir)).peers.save(PEERS)
    expect(savedIn(dir)).toEqual({})
  })

  test('are the last list that was not empty, up to 32 of them', async () => {
    const dir = scratchFolder()
    const { peers } = await open(dir)
    const many = Array.from({ length: 40 }, (_, i) => PEERS[0].replace('24001', `${24_001 + i}`))

    await Promise.all([peers.save(PEERS), peers.save(many), peers.save([])])

    expect(savedIn(dir)).toEqual(many.slice(0, 32))
  })

  test('that cannot be written cost only a warning', async () => {
    const dir = scratchFolder()
    const { peers, warnings } = await open(dir)
    mkdirSync(join(dir, 'peers.json'))
    await peers.save(PEERS)
    expect(warnings).toEqual([expect.stringContaining('cannot write')])
  })
})
