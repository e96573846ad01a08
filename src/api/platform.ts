// What the public calls need from the world, beyond the `Host` that the core runs on.

import type { Guid } from '../core/base/guid.js'
import type { Links } from '../core/link/links.js'
import type { Seed } from '../core/membership/seeds.js'
import type { Stream } from '../core/transport/streams/stream.js'
import type { Contact } from '../core/wire/contact.js'
import type { LoadZod } from './policies.js'

export interface Platform<AppStream> {
  /**
   * For a call that is done at once. It resolves now, unless the host's other work is overdue:
   * a loop that awaited only such calls would otherwise never let a packet in or out.
   */
  yieldIfBusy(): Promise<void>

  /** The core's byte stream as the application holds it. */
  wrapStream(stream: Stream): AppStream
  /** Resets one, and lets its listeners and the other end hear why. */
  abortStream(stream: AppStream, error: Error): void

  /** Checks the application's list of addresses to join through. An error names the `option`. */
  parseSeeds(option: string, addresses: unknown): Seed[]
  /** A node's full addresses, from those that it lists: any text, to be trusted as `links` says. */
  addressesOf(node: Pick<Contact, 'guid' | 'addresses' | 'publicKey'>, links: Links): string[]

  loadZod: LoadZod
}

export type StreamAcceptor<AppStream> = (stream: AppStream, from: Guid) => unknown
