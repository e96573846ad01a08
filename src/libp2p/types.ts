// A node that has a libp2p of its own, and its options.

import type { Libp2p, PrivateKey } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import type { TapestryOptions } from '../api/types.js'
import type { Tapestry } from '../hosts/node/types.js'

export interface TapestryNode extends Tapestry {
  readonly libp2p: Libp2p
}

export interface NodeOptions extends TapestryOptions {
  /** Where to listen, by TCP and UDP. A bare port is on every address. The default is any port. */
  listen?: ReadonlyArray<string | number | Multiaddr>
  /** Multiaddrs to give to other nodes in place of those. */
  announce?: ReadonlyArray<string | Multiaddr>
  /** A folder that keeps the identity and known peers. */
  dir?: string
  /** An Ed25519 key. With neither this nor `dir`, the identity is new. */
  privateKey?: PrivateKey
}
