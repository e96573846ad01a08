// `accept` and `connect`: their arguments, and `Duplex`es in place of the core's streams.

import type { Duplex } from 'node:stream'
import { InvalidArgumentError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import type { Service, Streams } from '../core/transport/streams/streams.js'
import { OverlayDuplex } from '../hosts/node/duplex.js'
import { parseGuids } from './access-options.js'
import { checkKnownOptions, checkPath, checkTopic, checkWait } from './arguments.js'
import type { AcceptOptions, Acceptor, ConnectOptions } from './types.js'
import { wait } from './wait.js'

const NAME = "a service's name"

export async function connectStream(
  streams: Streams,
  guid: Guid,
  service: string,
  options: ConnectOptions,
): Promise<Duplex> {
  const peer = parseGuid(guid)
  checkTopic(service, NAME)
  const timeoutMs = checkWait(options, ['signal', 'timeout', 'prefer', 'policy'])
  const order = { peer, service, timeoutMs, ...checkPath(options) }
  return wait<Duplex>(options, (done) =>
    streams.connect(order, (stream) =>
      done(stream instanceof Error ? stream : new OverlayDuplex(stream)),
    ),
  )
}

export function serviceOf(name: string, acceptor: Acceptor, options: AcceptOptions): Service {
  checkTopic(name, NAME)
  if (typeof acceptor !== 'function') throw new InvalidArgumentError('an acceptor is a function')
  checkKnownOptions(options, ['allow'])
  const allow = parseGuids('allow', options.allow)
  const allowed = allow && new Set(allow)
  return {
    allows: (peer) => allowed?.has(peer) ?? true,
    opened(stream) {
      const duplex = new OverlayDuplex(stream)
      // An acceptor that throws or rejects costs its own stream, and the other end hears why.
      Promise.resolve()
        .then(() => acceptor(duplex, stream.peer))
        .catch((error) => duplex.destroy(error instanceof Error ? error : new Error('it failed')))
    },
  }
}
