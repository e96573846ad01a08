// Node's part of what the public calls need. libp2p adds what concerns addresses.

import { createRequire } from 'node:module'
import type { Duplex } from 'node:stream'
import type { Platform } from '../../api/platform.js'
import { OverlayDuplex } from './duplex.js'
import { yieldIfBusy } from './event-loop.js'

export const nodePlatform: Omit<Platform<Duplex>, 'parseSeeds' | 'addressesOf'> = {
  yieldIfBusy,
  wrapStream: (stream) => new OverlayDuplex(stream),
  abortStream: (duplex, error) => void duplex.destroy(error),
  // Not `import()`, since `tapestry(options)` throws at once for a bad policy.
  loadZod: () => createRequire(import.meta.url)('zod').z,
}
