// Tunnel addresses: fd74::/16 and then the first 112 bits of a GUID, so none is ever allocated.

import { SocketAddress } from 'node:net'
import { digitAt, GUID_DIGITS, type Guid } from '../../core/base/guid.js'

/** 0x74 is "t". fd00 is in every tutorial, and Tailscale lives in fd7a. */
const PREFIX = Buffer.of(0xfd, 0x74)
export const PREFIX_BITS = 16
export const ADDRESS_BYTES = 16
const GUID_PART_BYTES = ADDRESS_BYTES - PREFIX.length

export function addressOf(guid: Guid): Buffer {
  return Buffer.concat([PREFIX, Buffer.from(guid, 'hex')], ADDRESS_BYTES)
}

/** As `ip` and `ping` print it. */
export function tunAddressOf(guid: Guid): string {
  return formatAddress(addressOf(guid))
}

export function formatAddress(address: Buffer): string {
  const groups = address.toString('hex').replace(/(.{4})(?=.)/g, '$1:')
  return new SocketAddress({ address: groups, family: 'ipv6' }).address
}

/** The key whose root is the owner of an address, if it has one. */
export function keyOf(address: Buffer): Guid {
  return address.toString('hex', PREFIX.length).padEnd(GUID_DIGITS, '0')
}

export function hasPrefix(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === PREFIX[0] && bytes[at + 1] === PREFIX[1]
}

/** Runs for every packet, so it allocates nothing. */
export function isAddressOf(guid: Guid, bytes: Uint8Array, at: number): boolean {
  for (let i = 0; i < GUID_PART_BYTES; i++) {
    const expected = (digitAt(guid, 2 * i) << 4) | digitAt(guid, 2 * i + 1)
    if (bytes[at + PREFIX.length + i] !== expected) return false
  }
  return hasPrefix(bytes, at)
}
