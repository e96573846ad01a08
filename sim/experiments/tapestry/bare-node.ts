// What the core's table and router need to exist without the rest of a node.

import { Clock } from '../../../src/core/base/clock.js'
import type { Context } from '../../../src/core/base/context.js'
import { Counters } from '../../../src/core/base/counters.js'
import type { Guid } from '../../../src/core/base/guid.js'
import { type Host, KEY_BYTES } from '../../../src/core/base/host.js'
import type { Contact } from '../../../src/core/wire/contact.js'
import { ModelCrypto } from '../../engine/model-crypto.js'
import type { Namespace } from '../../engine/namespace.js'
import type { Random } from '../../engine/random.js'
import type { Scheduler } from '../../engine/scheduler.js'

const NO_KEY = new Uint8Array(KEY_BYTES)

/** It has no sockets, and its timers never fire. */
export function bareHost(scheduler: Scheduler, random: Random, namespace?: Namespace): Host {
  return {
    crypto: new ModelCrypto(NO_KEY, random, namespace),
    now: () => scheduler.now,
    random: () => random.next(),
    soon: (task) => scheduler.soon(task),
    wakeAt: () => {},
    addresses: () => [],
    udpPort: () => 0,
    endpointOf: () => undefined,
    largestDatagram: () => 0,
    sendDatagram: () => {},
    dial: () => () => {},
  }
}

export function bareContext(self: Guid, host: Host): Context {
  const clock = new Clock(host)
  return { self, incarnation: 1, host, clock, counters: new Counters(), admits: () => true }
}

export function bareContact(guid: Guid, relays: readonly Guid[] = []): Contact {
  return { guid, relays, addresses: [], publicKey: NO_KEY, signed: NO_KEY }
}
