// The core's cryptography, from libsodium and noise-handshake.

import { createRequire } from 'node:module'
import {
  type Crypto,
  type Handshake,
  KEY_BYTES,
  type NetworkKey,
  SIGNATURE_BYTES,
} from '../../core/base/host.js'
import { encodeText, own } from '../../core/wire/bytes.js'

// These are CommonJS. `import` would first scan them for exports, and take five times as long.
const require = createRequire(import.meta.url)
const curve: typeof import('noise-curve-ed').default = require('noise-curve-ed')
const Noise: typeof import('noise-handshake').default = require('noise-handshake')
const sodium: typeof import('sodium-native').default = require('sodium-native')

const PROLOGUE = encodeText('tapestry/channel/1')

const SUBKEY_CONTEXT = encodeText('tapestry')
const [PASS_SUBKEY, CHANNEL_SUBKEY] = [1, 2]
const MAC_BYTES = 32

const nonceBytes = new Uint8Array(12)
const nonceView = new DataView(nonceBytes.buffer)
const printBytes = new Uint8Array(8)
const printView = new DataView(printBytes.buffer)

/** As in Noise: four zero bytes, then the number in little-endian order. */
function nonceOf(sequence: number): Uint8Array {
  nonceView.setUint32(4, sequence >>> 0, true)
  nonceView.setUint32(8, Math.floor(sequence / 2 ** 32), true)
  return nonceBytes
}

export class SodiumCrypto implements Crypto {
  readonly publicKey = new Uint8Array(KEY_BYTES)
  readonly #secretKey = new Uint8Array(2 * KEY_BYTES)
  readonly network: NetworkKey | undefined
  readonly #channelKey: Uint8Array | undefined
  readonly #printKey = this.randomBytes(16)

  /** `seed` is the first half of a raw Ed25519 private key. */
  constructor(seed: Uint8Array, networkKey?: Uint8Array) {
    this.network = networkKey && macUnder(subkeyOf(networkKey, PASS_SUBKEY))
    this.#channelKey = networkKey && subkeyOf(networkKey, CHANNEL_SUBKEY)
    sodium.crypto_sign_seed_keypair(this.publicKey, this.#secretKey, seed)
  }

  randomBytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length)
    sodium.randombytes_buf(bytes)
    return bytes
  }

  sha256(bytes: Uint8Array): Uint8Array {
    const digest = new Uint8Array(32)
    sodium.crypto_hash_sha256(digest, bytes)
    return digest
  }

  sign(message: Uint8Array): Uint8Array {
    const signature = new Uint8Array(SIGNATURE_BYTES)
    sodium.crypto_sign_detached(signature, message, this.#secretKey)
    return signature
  }

  verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean {
    if (publicKey.length !== KEY_BYTES || signature.length !== SIGNATURE_BYTES) return false
    return sodium.crypto_sign_verify_detached(signature, message, publicKey)
  }

  seal(
    key: Uint8Array,
    nonce: number,
    header: Uint8Array,
    plain: Uint8Array,
    out: Uint8Array,
  ): void {
    sodium.crypto_aead_chacha20poly1305_ietf_encrypt(out, plain, header, null, nonceOf(nonce), key)
  }

  open(
    key: Uint8Array,
    nonce: number,
    header: Uint8Array,
    sealed: Uint8Array,
    out: Uint8Array,
  ): boolean {
    try {
      sodium.crypto_aead_chacha20poly1305_ietf_decrypt(
        out,
        null,
        sealed,
        header,
        nonceOf(nonce),
        key,
      )
      return true
    } catch {
      return false
    }
  }

  fingerprint(bytes: Uint8Array): number {
    sodium.crypto_shorthash(printBytes, bytes, this.#printKey)
    return printView.getUint32(0) * 2 ** 20 + (printView.getUint32(4) >>> 12)
  }

  handshake(role: 'initiator' | 'responder'): Handshake {
    const keys = { publicKey: this.publicKey, secretKey: this.#secretKey }
    const psk = this.#channelKey && own(this.#channelKey)
    const noise = new Noise(psk ? 'XXpsk0' : 'XX', role === 'initiator', keys, { curve, psk })
    noise.initialise(PROLOGUE)
    return {
      write(payload) {
        try {
          return noise.send(payload)
        } catch {
          // The peer's key is no point of the curve. It gets an answer that it cannot read.
          return new Uint8Array(0)
        }
      },
      read(message) {
        try {
          // The library wipes a part of its input when it is done.
          return noise.recv(own(message))
        } catch {
          return undefined
        }
      },
      peerKey: () => noise.rs,
      keys: () => ({ send: own(noise.tx), receive: own(noise.rx) }),
    }
  }
}

function subkeyOf(networkKey: Uint8Array, id: number): Uint8Array {
  const subkey = new Uint8Array(KEY_BYTES)
  sodium.crypto_kdf_derive_from_key(subkey, id, SUBKEY_CONTEXT, networkKey)
  return subkey
}

function macUnder(key: Uint8Array): NetworkKey {
  return {
    vouch(message) {
      const mac = new Uint8Array(MAC_BYTES)
      sodium.crypto_auth(mac, message, key)
      return mac
    },
    isVouched: (message, mac) =>
      mac.length === MAC_BYTES && sodium.crypto_auth_verify(mac, message, key),
  }
}
