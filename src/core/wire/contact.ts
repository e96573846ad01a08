// A contact: a node's signed word on where it can be dialled and who relays for it.

import { deriveGuid, type Guid } from '../base/guid.js'
import { type Crypto, KEY_BYTES } from '../base/host.js'
import { MalformedError, own } from './bytes.js'
import { ContactRecord } from './generated/control.js'
import {
  decode,
  encode,
  guidFromBytes,
  guidToBytes,
  isSignedBy,
  recordOf,
  sign,
} from './records.js'

const MAX_ADDRESSES = 8
const MAX_CONTACT_BYTES = 1024
/** What is left of that beside the signature, the key and the relays. */
const ADDRESS_BUDGET = 768

export interface Contact {
  readonly guid: Guid
  readonly publicKey: Uint8Array
  readonly addresses: readonly string[]
  readonly relays: readonly Guid[]
  /** As it travels. */
  readonly signed: Uint8Array
}

export function createContact(
  crypto: Crypto,
  allAddresses: readonly string[],
  relays: readonly Guid[],
): Contact {
  const addresses = addressesWithin(allAddresses, ADDRESS_BUDGET)
  const { publicKey } = crypto
  const record = encode(ContactRecord, { publicKey, addresses, relays: relays.map(guidToBytes) })
  return readContact(crypto, sign(crypto, 'contact', record))
}

/** The first addresses, as many as a record may list in that many bytes. */
export function addressesWithin(addresses: readonly string[], bytes: number): string[] {
  let left = bytes
  return addresses.slice(0, MAX_ADDRESSES).filter((address) => {
    left -= address.length + 3
    return left >= 0
  })
}

/** Leaves the signature to `isGenuine`, so that it is checked only for contacts that get used. */
export function readContact(crypto: Crypto, bytes: Uint8Array): Contact {
  if (bytes.length > MAX_CONTACT_BYTES) throw new MalformedError('a contact is too large')
  const { publicKey, addresses, relays } = decode(ContactRecord, recordOf(bytes))
  if (publicKey.length !== KEY_BYTES) throw new MalformedError('a public key has 32 bytes')
  return {
    guid: deriveGuid(crypto, 'node', publicKey),
    publicKey: own(publicKey),
    addresses,
    relays: relays.map(guidFromBytes),
    signed: own(bytes),
  }
}

export function isGenuine(crypto: Crypto, contact: Contact): boolean {
  return isSignedBy(crypto, 'contact', contact.publicKey, contact.signed)
}

/** Reads the contact that `peer` gave as its own. */
export function readOwnContact(crypto: Crypto, peer: Guid, bytes: Uint8Array): Contact {
  const contact = readContact(crypto, bytes)
  if (contact.guid !== peer || !isGenuine(crypto, contact)) {
    throw new MalformedError("the contact is not its sender's")
  }
  return contact
}
