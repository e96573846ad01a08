// The public calls on Node, where a byte stream is a `Duplex`.

import type { Duplex } from 'node:stream'
import type { AcceptOptions, ConnectOptions, Tapestry as OnEveryHost } from '../../api/types.js'
import type { Guid } from '../../core/base/guid.js'

/** Gets each stream that is opened to a service. If it throws or rejects, the stream is reset. */
export type Acceptor = (stream: Duplex, from: Guid) => unknown

export interface Tapestry extends OnEveryHost {
  /** Sets the one acceptor of a service, and returns a function that removes it. */
  accept(service: string, acceptor: Acceptor, options?: AcceptOptions): () => void

  /** Opens an ordered, reliable byte stream. The time limit and the signal cover the opening. */
  connect(guid: Guid, service: string, options?: ConnectOptions): Promise<Duplex>
}
