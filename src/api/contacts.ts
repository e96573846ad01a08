// What the application is told of the addresses that other nodes list.

import { isLocalAddress } from '../core/link/addresses/filter.js'
import type { Links } from '../core/link/links.js'
import type { Contact } from '../core/wire/contact.js'

/** What a node has said of itself, without the addresses that it cannot be trusted with. */
export function withTrustedAddresses<Node extends Pick<Contact, 'guid' | 'addresses'>>(
  node: Node,
  links: Links,
): Node {
  if (!links.mustBeRemote(node.guid)) return node
  return { ...node, addresses: node.addresses.filter((address) => !isLocalAddress(address)) }
}
