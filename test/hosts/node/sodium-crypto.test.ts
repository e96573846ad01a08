// The real cryptography keeps the promises that the core relies on.

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { EMPTY, encodeText } from '../../../src/core/wire/bytes.js'
import { isSignedBy, sign } from '../../../src/core/wire/records.js'
import { readSealedHeader, seal, unseal } from '../../../src/core/wire/sealed.js'
import { SodiumCrypto } from '../../../src/hosts/node/sodium-crypto.js'
import { REPEATABLE } from '../../core/stand-ins.js'

const alice = new SodiumCrypto(new Uint8Array(32).fill(1))
const bob = new SodiumCrypto(new Uint8Array(32).fill(2))
const KEY = new Uint8Array(32).fill(3)
const PLAIN = encodeText('attack at dawn')

const hex = (bytes: Uint8Array | undefined) => bytes && Buffer.from(bytes).toString('hex')
const flipped = (bytes: Uint8Array, at: number) =>
  bytes.map((byte, index) => (index === at ? byte ^ 1 : byte))
const open = (sealed: Uint8Array, key = KEY) => unseal(bob, key, readSealedHeader(sealed), sealed)
const sealAt = (sequence: number, plain = PLAIN) =>
  seal(alice, KEY, { type: 0x10, id: 9, sequence }, plain)

test('what is sealed opens under the same key, and under no other', () => {
  const plains = fc.uint8Array({ minLength: 1, maxLength: 200, size: 'max' })
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 2 ** 48 - 1 }), plains, (sequence, plain) => {
      const sealed = sealAt(sequence, plain)
      expect(hex(open(sealed))).toBe(hex(plain))
      expect(open(sealed, flipped(KEY, 31))).toBeUndefined()
    }),
    REPEATABLE,
  )
})

test('a change to any byte, of the header too, breaks the seal', () => {
  const sealed = sealAt(5)
  expect([...sealed.keys()].filter((at) => open(flipped(sealed, at)))).toEqual([])
})

test('every bit of a sequence number is part of the nonce', () => {
  const sequences = [0, ...Array.from({ length: 48 }, (_, bit) => 2 ** bit)]
  const ciphertexts = sequences.map((sequence) => hex(sealAt(sequence).subarray(11, -16)))
  expect(new Set(ciphertexts).size).toBe(sequences.length)
})

test('a signature holds only for its signer, its record and its purpose', () => {
  const signed = sign(alice, 'contact', PLAIN)
  expect(isSignedBy(bob, 'contact', alice.publicKey, signed)).toBe(true)
  for (const other of ['lease', 'pointers', 'holding', 'post'] as const) {
    expect(isSignedBy(bob, other, alice.publicKey, signed)).toBe(false)
  }
  expect(isSignedBy(bob, 'contact', bob.publicKey, signed)).toBe(false)
  expect(isSignedBy(bob, 'contact', EMPTY, signed)).toBe(false)
  expect(isSignedBy(bob, 'contact', alice.publicKey, flipped(signed, 70))).toBe(false)
})

test('two nodes give the same bytes different fingerprints', () => {
  expect(alice.fingerprint(PLAIN)).toBe(alice.fingerprint(PLAIN))
  expect(alice.fingerprint(PLAIN)).not.toBe(bob.fingerprint(PLAIN))
})

/** `carry` gets each message and its number, and returns what arrives. */
function shakeHands(carry = (message: Uint8Array, _step: number) => message) {
  const initiator = alice.handshake('initiator')
  const responder = bob.handshake('responder')
  const payload =
    responder.read(carry(initiator.write(EMPTY), 0)) &&
    initiator.read(carry(responder.write(PLAIN), 1)) &&
    responder.read(carry(initiator.write(PLAIN), 2))
  return { initiator, responder, payload }
}

test("a handshake proves each side's identity, and gives fresh keys for each direction", () => {
  const { initiator, responder, payload } = shakeHands()
  expect(hex(payload)).toBe(hex(PLAIN))
  expect(hex(initiator.peerKey())).toBe(hex(bob.publicKey))
  expect(hex(responder.peerKey())).toBe(hex(alice.publicKey))
  const { send, receive } = initiator.keys()
  expect(responder.keys()).toEqual({ send: receive, receive: send })
  expect(send).not.toEqual(receive)
  expect(shakeHands().initiator.keys().send).not.toEqual(send)
})

test('a handshake shows neither identity nor payload, and leaves its messages unchanged', () => {
  const messages: Array<{ message: Uint8Array; sent: string | undefined }> = []
  shakeHands((message) => {
    messages.push({ message, sent: hex(message) })
    return message
  })
  const wire = messages.map(({ sent }) => sent).join()
  for (const secret of [alice.publicKey, bob.publicKey, PLAIN]) {
    expect(wire).not.toContain(hex(secret))
  }
  expect(messages.map(({ message }) => hex(message)).join()).toBe(wire)
})

test.for([0, 1, 2])('a handshake fails without throwing if message %i is spoiled', (spoiled) => {
  const spoilers: Array<(message: Uint8Array) => Uint8Array> = [
    (message) => flipped(message, 0),
    (message) => flipped(message, message.length - 1),
    (message) => message.subarray(0, -1),
    (message) => Uint8Array.of(...message, 0),
    (message) => new Uint8Array(message.length),
    () => EMPTY,
  ]
  for (const spoil of spoilers) {
    const { payload } = shakeHands((message, step) => (step === spoiled ? spoil(message) : message))
    expect(payload).toBeUndefined()
  }
})
