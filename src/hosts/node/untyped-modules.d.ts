// The parts that we use of packages that declare no types.

declare module 'sodium-native' {
  type Bytes = Uint8Array
  const sodium: {
    randombytes_buf(out: Bytes): void
    crypto_hash_sha256(out: Bytes, message: Bytes): void
    crypto_auth(out: Bytes, message: Bytes, key: Bytes): void
    crypto_auth_verify(mac: Bytes, message: Bytes, key: Bytes): boolean
    crypto_kdf_derive_from_key(out: Bytes, id: number, context: Bytes, key: Bytes): void
    crypto_shorthash(out: Bytes, message: Bytes, key: Bytes): void
    crypto_sign_seed_keypair(publicKey: Bytes, secretKey: Bytes, seed: Bytes): void
    crypto_sign_detached(out: Bytes, message: Bytes, secretKey: Bytes): void
    crypto_sign_verify_detached(signature: Bytes, message: Bytes, publicKey: Bytes): boolean
    crypto_aead_chacha20poly1305_ietf_encrypt(
      out: Bytes,
      plain: Bytes,
      header: Bytes,
      unused: null,
      nonce: Bytes,
      key: Bytes,
    ): number
    crypto_aead_chacha20poly1305_ietf_decrypt(
      out: Bytes,
      unused: null,
      sealed: Bytes,
      header: Bytes,
      nonce: Bytes,
      key: Bytes,
    ): number
  }
  export default sodium
}

declare module 'noise-curve-ed' {
  const curve: object
  export default curve
}

declare module 'noise-handshake' {
  export default class Noise {
    constructor(
      pattern: 'XX' | 'XXpsk0',
      isInitiator: boolean,
      keys: { publicKey: Uint8Array; secretKey: Uint8Array },
      options: { curve: object; psk?: Uint8Array },
    )
    readonly rs: Uint8Array
    readonly tx: Uint8Array
    readonly rx: Uint8Array
    initialise(prologue: Uint8Array): void
    send(payload: Uint8Array): Uint8Array
    recv(message: Uint8Array): Uint8Array
  }
}
