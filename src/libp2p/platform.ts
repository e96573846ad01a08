// What the public calls need, on Node and with multiaddrs for addresses.

import type { Duplex } from 'node:stream'
import type { Platform } from '../api/platform.js'
import { nodePlatform } from '../hosts/node/platform.js'
import { dialableAddresses, parseAddresses, seedOf, withTrustedAddresses } from './addresses.js'

export const platform: Platform<Duplex> = {
  ...nodePlatform,
  parseSeeds: (option, addresses) => parseAddresses(option, addresses).map(seedOf),
  addressesOf: (node, links) => dialableAddresses(withTrustedAddresses(node, links)),
}
