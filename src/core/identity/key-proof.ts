// Shows in a hello that its sender holds the network key. The stream has proved who both ends are,
// so a pass that names them is of no use to anybody else.

import { concat } from 'uint8arrays/concat'
import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import { encodeText } from '../wire/bytes.js'
import { guidToBytes } from '../wire/records.js'

const PURPOSE = encodeText('tapestry/pass\0')

export function proofFor(
  { self, host }: Context,
  peer: Guid,
  key: Uint8Array,
): Uint8Array | undefined {
  return host.crypto.network?.vouch(textOf(self, peer, key))
}

/** Says what is wrong with it, if anything. */
export function faultOfProof(
  { self, host }: Context,
  peer: Guid,
  { key, pass }: { key: Uint8Array; pass: Uint8Array },
): string | undefined {
  const { network } = host.crypto
  if (!network)
    return pass.length > 0 ? 'it needs a network key, and this node has none' : undefined
  if (pass.length === 0) return 'it has no network key, and this node has one'
  return network.isVouched(textOf(peer, self, key), pass) ? undefined : 'it has another network key'
}

function textOf(sender: Guid, receiver: Guid, key: Uint8Array): Uint8Array {
  return concat([PURPOSE, guidToBytes(sender), guidToBytes(receiver), key])
}
