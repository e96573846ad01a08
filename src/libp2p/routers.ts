// The overlay as one of libp2p's content routers and peer routers.

import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import {
  type ContentRouting,
  contentRoutingSymbol,
  NotFoundError,
  type PeerRouting,
  peerRoutingSymbol,
  serviceCapabilities,
} from '@libp2p/interface'
import { holdersOf } from '../api/holders.js'
import type { Running } from '../api/runtime.js'
import { shown } from '../api/shown.js'
import { checkSignal, checkWait, wait } from '../api/wait.js'
import { InvalidArgumentError, NotRunningError, TimeoutError } from '../core/base/errors.js'
import type { Guid } from '../core/base/guid.js'
import { askContact } from '../core/transport/messaging/contacts.js'
import type { Contact } from '../core/wire/contact.js'
import { yieldIfBusy } from '../hosts/node/event-loop.js'
import { guidOf, guidOfPublicKey } from '../hosts/node/guids.js'
import { peerInfoOf, withTrustedAddresses } from './addresses.js'

const NAME = 'libp2p-tapestry'
const EMPTY_WALK_MS = 250

type Cid = Parameters<ContentRouting['provide']>[0]

/** What libp2p looks for on a service. */
export function routersOf(running: Running) {
  return {
    [serviceCapabilities]: [NAME, '@libp2p/content-routing', '@libp2p/peer-routing'],
    [contentRoutingSymbol]: contentRouter(running),
    [peerRoutingSymbol]: peerRouter(running),
  }
}

/**
 * libp2p runs all its routers at once, and most calls fail if any of them does. So there is no
 * `put` to refuse with, and a search that cannot go on ends without an error.
 */
function contentRouter(running: Running): Omit<ContentRouting, 'put'> {
  return {
    async provide(cid, { signal } = {}) {
      const [object, timeoutMs] = [objectOf(cid), checkWait({ signal })]
      const { publisher } = running().objects
      await wait<undefined>({ signal }, (done) => publisher.publish(object, timeoutMs, done))
      await yieldIfBusy()
    },

    async cancelReprovide(cid, { signal } = {}) {
      const object = objectOf(cid)
      checkSignal(signal)
      try {
        running().objects.publisher.unpublish(object)
      } catch (error) {
        // Stopping has withdrawn everything.
        if (!(error instanceof NotRunningError)) throw error
      }
    },

    findProviders: (cid, { signal } = {}) => withoutReadAhead(providersOf(running, cid, signal)),

    async get() {
      throw new NotFoundError('Tapestry stores no values')
    },
  }
}

async function* providersOf(running: Running, cid: Cid, signal: AbortSignal | undefined) {
  try {
    for await (const { found, links } of holdersOf(running, objectOf(cid), { signal })) {
      yield { ...peerInfoOf(withTrustedAddresses(found, links)), routing: NAME }
    }
  } catch (error) {
    checkSignal(signal)
    if (!(error instanceof TimeoutError || error instanceof NotRunningError)) throw error
  }
}

/** libp2p asks for a result before its caller has seen the last, which is often the only one wanted. */
function withoutReadAhead<T>(results: AsyncGenerator<T>): AsyncIterableIterator<T> {
  let isFirst = true
  return {
    async next() {
      if (!isFirst) await nextTurn()
      isFirst = false
      return results.next()
    },
    return: () => results.return(undefined),
    [Symbol.asyncIterator]() {
      return this
    },
  }
}

function peerRouter(running: Running): PeerRouting {
  return {
    async findPeer(id, { signal } = {}) {
      const timeoutMs = checkWait({ signal })
      if (id.type !== 'Ed25519') throw new NotFoundError(`${id} is not an Ed25519 identity`)
      const contact = await wait<Contact>({ signal }, (done) =>
        askContact(running(), guidOfPublicKey(id.publicKey), timeoutMs, done),
      ).catch((error: Error) => {
        checkSignal(signal)
        throw new NotFoundError(error.message)
      })
      const peer = peerInfoOf(withTrustedAddresses(contact, running().links))
      // libp2p takes the first answer, and another router may have a better one.
      if (peer.multiaddrs.length === 0) throw new NotFoundError(`${id} has no address`)
      return peer
    },

    /** Finds none. Without the pause, a random walk of libp2p would block the process. */
    async *getClosestPeers(_, { signal } = {}) {
      await sleep(EMPTY_WALK_MS, undefined, { signal }).catch(() => checkSignal(signal))
    },
  }
}

/** By the multihash alone, as in kad-dht, so that every version and codec of a CID agrees. */
function objectOf(cid: Cid): Guid {
  const bytes = cid?.multihash?.bytes
  if (!(bytes instanceof Uint8Array)) throw new InvalidArgumentError(`${shown(cid)} is not a CID`)
  return guidOf(bytes)
}
