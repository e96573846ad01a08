// The request by which any member learns where another can be dialled.

import type { Context } from '../../base/context.js'
import { RemoteError } from '../../base/errors.js'
import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import { EMPTY, unlessMalformed } from '../../wire/bytes.js'
import { type Contact, readOwnContact } from '../../wire/contact.js'
import type { TransportParts } from '../parts.js'

const TOPIC = 'contact'

export function serveContact({ links, messaging }: TransportParts): void {
  messaging.topics.handleSystem(TOPIC, () => links.contact().signed)
}

/** Calls `done` later, and once unless it is cancelled. */
export function askContact(
  { context, messaging }: Pick<TransportParts, 'context' | 'messaging'>,
  peer: Guid,
  timeoutMs: number,
  done: (result: Contact | Error) => void,
): Cancel {
  return messaging.call({ address: peer, topic: TOPIC, data: EMPTY, timeoutMs }, (reply) =>
    done(reply instanceof Error ? reply : contactIn(context, peer, reply.data)),
  )
}

/** Reads a reply that should be that peer's own contact. */
export function contactIn(context: Context, peer: Guid, bytes: Uint8Array): Contact | Error {
  const contact = unlessMalformed(context, () => readOwnContact(context.host.crypto, peer, bytes))
  return contact ?? new RemoteError(`${peer} did not answer with its own contact`)
}
