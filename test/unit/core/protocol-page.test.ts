// docs/protocol.md says what the code does: its test vectors, its messages and its numbers.

import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { deriveGuid, tagOf } from '../../../src/core/guid.js'
import { aliasesOf } from '../../../src/core/objects/aliases.js'
import { FrameType, PacketType, RecordType } from '../../../src/core/wire/numbers.js'
import { readPacket } from '../../../src/core/wire/packet.js'
import { seal, unseal } from '../../../src/core/wire/sealed.js'
import { guidOf } from '../../../src/libp2p/identity.js'
import { SodiumCrypto } from '../../../src/libp2p/sodium-crypto.js'

const read = (path: string) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8')
const page = read('docs/protocol.md')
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

test("the page's packet is its plaintext sealed, and means what the page says", () => {
  const header = { type: PacketType.sealed, id: 0x0a0b0c0d, sequence: 0x010203040506 }
  const key = bytesOf('Link key')
  expect(hex(seal(crypto, key, header, bytesOf('Plaintext')))).toBe(vectors.Packet)
  expect(hex(unseal(crypto, key, header, bytesOf('Packet')))).toBe(vectors.Plaintext)
  expect(readPacket(bytesOf('Plaintext'))).toEqual({
    wantsAck: true,
    member: true,
    role: 'primary',
    ack: { largest: 256, delayMs: 2.5, bitmap: 0xfffffffd, ranges: [] },
    frames: [],
  })
})

test('the page has every control message, field for field', () => {
  const messagesIn = (text: string): string[] =>
    (text.match(/^message \w+ \{[^}]+\}/gm) ?? [])
      .map((message) => message.replace(/\/\/.*| \[.*\]/g, '').replace(/\s+/g, ' '))
      .sort()
  expect(messagesIn(page)).toContainEqual(expect.stringContaining('message Hello'))
  expect(messagesIn(page)).toEqual(messagesIn(read('src/core/wire/control.proto')))
})

test('the page has every type of frame and of record under its number', () => {
  for (const [name, number] of [...Object.entries(FrameType), ...Object.entries(RecordType)]) {
    expect(page).toContain(`| ${number} | ${name.replace(/[A-Z]/g, ' $&').toLowerCase()} |`)
  }
})
