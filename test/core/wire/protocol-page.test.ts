// The protocol's pages say what the code does: their test vectors, messages and numbers.

import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { deriveGuid, tagOf } from '../../../src/core/base/guid.js'
import { aliasesOf } from '../../../src/core/identity/salted-guids.js'
import { keyOf } from '../../../src/core/objects/trails.js'
import { encodeText } from '../../../src/core/wire/bytes.js'
import { EdgePacketType } from '../../../src/core/wire/edge-packet.js'
import { EnvelopeKind, FrameType, PacketType, RecordType } from '../../../src/core/wire/numbers.js'
import { readPacket } from '../../../src/core/wire/packet.js'
import { seal, unseal } from '../../../src/core/wire/sealed.js'
import { SearchReplyKind } from '../../../src/core/wire/search.js'
import { CAUSES } from '../../../src/core/wire/stream-packet.js'
import { guidOf } from '../../../src/hosts/node/guids.js'
import { SodiumCrypto } from '../../../src/hosts/node/sodium-crypto.js'

const read = (path: string) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8')
const page = read('docs/internals/protocol.md')
const objectsPage = read('docs/internals/protocol-objects.md')
const routesPage = read('docs/internals/protocol-routes.md')
const groupsPage = read('docs/internals/protocol-groups.md')
const streamsPage = read('docs/internals/protocol-streams.md')
const rows = page.split('## Test vectors')[1].matchAll(/^\| (.+) \| `([0-9a-f]+)` \|$/gm)
const vectors = Object.fromEntries([...rows].map(([, name, value]) => [name, value]))

const bytesOf = (name: string) => Buffer.from(vectors[name], 'hex')
const hex = (bytes: Uint8Array | undefined) => bytes && Buffer.from(bytes).toString('hex')
const crypto = new SodiumCrypto(bytesOf('Ed25519 seed'))

test("the page's key has the page's GUID, tag and aliases", () => {
  const guid = deriveGuid(crypto, 'node', crypto.publicKey)
  expect(hex(crypto.publicKey)).toBe(vectors['Public key'])
  expect(guid).toBe(vectors.GUID)
  expect(tagOf(guid)).toBe(bytesOf('Tag').readUint32BE())
  expect(aliasesOf(crypto, guid, 2)).toEqual([vectors['Alias 0'], vectors['Alias 1']])
})

test("a name has the page's GUID", () => {
  expect(guidOf('hello')).toBe(vectors['GUID of the name "hello"'])
})

test("an object's roots and a group have the page's GUIDs", () => {
  for (const trail of [0, 2]) {
    const key = keyOf(crypto, guidOf('hello'), trail)
    expect(key).toBe(vectors[`Root ${trail} of that GUID as an object`])
  }
  const group = deriveGuid(crypto, 'group', encodeText('hello'))
  expect(group).toBe(vectors['GUID of the group "hello"'])
})

test("the page's packet is its plaintext sealed, and means what the page says", () => {
  const header = { type: PacketType.sealed, id: 0x0a0b0c0d, sequence: 0x010203040506 }
  const key = bytesOf('Link key')
  expect(hex(seal(crypto, key, header, bytesOf('Plaintext')))).toBe(vectors.Packet)
  expect(hex(unseal(crypto, key, header, bytesOf('Packet')))).toBe(vectors.Plaintext)
  expect(readPacket(bytesOf('Plaintext'))).toEqual({
    wantsAck: true,
    member: true,
    exposed: false,
    role: 'primary',
    ack: { largest: 256, delayMs: 2.5, bitmap: 0xfffffffd, ranges: [] },
    frames: [],
  })
})

test.for([
  ['control', page, 'Hello'],
  ['objects', objectsPage, 'Lease'],
  ['paths', routesPage, 'Summary'],
  ['groups', groupsPage, 'Paint'],
])('the pages have every message of %s.proto, field for field', ([name, text, sample]) => {
  const messagesIn = (text: string): string[] =>
    (text.match(/^message \w+ \{[^}]+\}/gm) ?? [])
      .map((message) => message.replace(/\/\/.*| \[.*\]/g, '').replace(/\s+/g, ' '))
      .sort()
  expect(messagesIn(text)).toContainEqual(expect.stringContaining(`message ${sample}`))
  expect(messagesIn(text)).toEqual(messagesIn(read(`src/core/wire/proto/${name}.proto`)))
})

test.for<[string, Record<string, number>, string]>([
  ['frame', FrameType, page],
  ['record', RecordType, page],
  ["stream's reset", Object.fromEntries(CAUSES.map((name, at) => [name, at])), streamsPage],
  ["stream's record", { stream: RecordType.stream, reset: RecordType.reset }, streamsPage],
  ['search reply', SearchReplyKind, objectsPage],
  ['edge packet', EdgePacketType, groupsPage],
])('the pages have every type of %s under its number', ([, types, text]) => {
  for (const [name, number] of Object.entries(types)) {
    expect(text).toContain(`| ${number} | ${name.replace(/[A-Z]/g, ' $&').toLowerCase()} |`)
  }
})

test('the page has every kind of envelope under its number', () => {
  const kinds = Object.entries(EnvelopeKind).map(([name, number]) => `${number} ${name}`)
  expect(page).toContain(`| ${kinds.join(', ')} |`)
})
