// A stand-in for cryptography: the real sizes and the real refusals, quick, seeded, and not secret.

import { hash } from 'node:crypto'
import { concat } from 'uint8arrays'
import {
  type Crypto,
  type Handshake,
  KEY_BYTES,
  SIGNATURE_BYTES,
  TAG_BYTES,
} from '../../src/core/base/host.js'
import type { Namespace } from './namespace.js'
import type { Random } from './random.js'

const CHECK_BYTES = 4

/** FNV-1a. It notices a change, and would not stop a forger. */
function mix(state: number, bytes: Uint8Array, length = bytes.length): number {
  let mixed = state
  for (let index = 0; index < length; index++) {
    mixed = Math.imul(mixed ^ (bytes[index] as number), 0x01000193)
  }
  return mixed
}

function writeCheck(out: Uint8Array, at: number, check: number): void {
  for (let index = 0; index < CHECK_BYTES; index++) out[at + index] = check >>> (8 * index)
}

function hasCheck(bytes: Uint8Array, at: number, check: number): boolean {
  for (let index = 0; at + index < bytes.length; index++) {
    if (bytes[at + index] !== (index < CHECK_BYTES ? (check >>> (8 * index)) & 0xff : 0))
      return false
  }
  return true
}

export class ModelCrypto implements Crypto {
  private readonly printKey: number

  constructor(
    readonly publicKey: Uint8Array,
    private readonly random: Random,
    private readonly namespace?: Namespace,
  ) {
    this.printKey = random.u32()
  }

  randomBytes(length: number): Uint8Array {
    return this.random.bytes(length)
  }

  /** The real one, so that GUIDs and aliases are spread as they really are. */
  sha256(bytes: Uint8Array): Uint8Array {
    const digest = hash('sha256', bytes, 'buffer')
    return this.namespace?.fold(digest) ?? digest
  }

  sign(message: Uint8Array): Uint8Array {
    const signature = new Uint8Array(SIGNATURE_BYTES)
    writeCheck(signature, 0, mix(mix(1, this.publicKey), message))
    return signature
  }

  verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean {
    return (
      signature.length === SIGNATURE_BYTES &&
      hasCheck(signature, 0, mix(mix(1, publicKey), message))
    )
  }

  seal(
    key: Uint8Array,
    nonce: number,
    header: Uint8Array,
    plain: Uint8Array,
    out: Uint8Array,
  ): void {
    out.set(plain)
    writeCheck(out, plain.length, mix(mix(mix(nonce, key, 8), header), plain))
  }

  open(
    key: Uint8Array,
    nonce: number,
    header: Uint8Array,
    sealed: Uint8Array,
    out: Uint8Array,
  ): boolean {
    const length = sealed.length - TAG_BYTES
    out.set(sealed.subarray(0, length))
    return hasCheck(sealed, length, mix(mix(mix(nonce, key, 8), header), out))
  }

  fingerprint(bytes: Uint8Array): number {
    return (mix(this.printKey, bytes) >>> 0) * 2 ** 20 + (mix(~this.printKey, bytes) >>> 12)
  }

  handshake(role: 'initiator' | 'responder'): Handshake {
    return new ModelHandshake(this, role === 'initiator')
  }
}

/** Noise XX's three messages: a fresh key; a fresh key and an identity; an identity. */
class ModelHandshake implements Handshake {
  private step = 0
  private transcript = 0
  private readonly ownFresh: Uint8Array
  private peerFresh: Uint8Array = new Uint8Array(KEY_BYTES)
  private peerIdentity: Uint8Array = new Uint8Array(KEY_BYTES)

  constructor(
    private readonly crypto: Crypto,
    private readonly isInitiator: boolean,
  ) {
    this.ownFresh = crypto.randomBytes(KEY_BYTES)
  }

  write(payload: Uint8Array): Uint8Array {
    const step = this.advance(true)
    const fresh = step < 2 ? [this.ownFresh] : []
    if (step === 0) return this.note(concat([...fresh, payload]))
    const message = concat([
      ...fresh,
      this.crypto.publicKey,
      payload,
      new Uint8Array(2 * TAG_BYTES),
    ])
    const end = message.length - 2 * TAG_BYTES
    writeCheck(message, end, mix(this.transcript, message, end))
    return this.note(message)
  }

  read(message: Uint8Array): Uint8Array | undefined {
    const step = this.advance(false)
    const start = step === 1 ? 2 * KEY_BYTES : KEY_BYTES
    const end = message.length - (step === 0 ? 0 : 2 * TAG_BYTES)
    if (end < start || !hasCheck(message, end, mix(this.transcript, message, end))) return undefined
    if (step < 2) this.peerFresh = message.slice(0, KEY_BYTES)
    if (step > 0) this.peerIdentity = message.slice(start - KEY_BYTES, start)
    return this.note(message).slice(start, end)
  }

  peerKey(): Uint8Array {
    return this.peerIdentity
  }

  keys(): { send: Uint8Array; receive: Uint8Array } {
    return { send: this.ownFresh, receive: this.peerFresh }
  }

  private advance(isWriting: boolean): number {
    const isOurTurn = (this.step % 2 === 0) === this.isInitiator
    if (this.step > 2 || isOurTurn !== isWriting) throw new Error('a handshake is out of step')
    return this.step++
  }

  private note(message: Uint8Array): Uint8Array {
    this.transcript = mix(this.transcript, message)
    return message
  }
}
