// `accept` and `connect`: their arguments, and the host's kind of stream in place of the core's.

import { InvalidArgumentError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import type { Service, Streams } from '../core/transport/streams/streams.js'
import { checkKnownOptions, checkPath, checkTopic, parseGuids } from './arguments.js'
import type { Platform, StreamAcceptor } from './platform.js'
import type { AcceptOptions, ConnectOptions } from './types.js'
import { checkWait, wait } from './wait.js'

type StreamPlatform<AppStream> = Pick<Platform<AppStream>, 'wrapStream' | 'abortStream'>

const NAME = "a service's name"

export async function connectStream<AppStream>(
  platform: StreamPlatform<AppStream>,
  streams: Streams,
  guid: Guid,
  service: string,
  options: ConnectOptions,
): Promise<AppStream> {
  const peer = parseGuid(guid)
  checkTopic(service, NAME)
  const timeoutMs = checkWait(options, ['signal', 'timeout', 'prefer', 'policy'])
  const order = { peer, service, timeoutMs, ...checkPath(options) }
  return wait<AppStream>(options, (done) =>
    streams.connect(order, (stream) =>
      done(stream instanceof Error ? stream : platform.wrapStream(stream)),
    ),
  )
}

export function serviceOf<AppStream>(
  platform: StreamPlatform<AppStream>,
  name: string,
  acceptor: StreamAcceptor<AppStream>,
  options: AcceptOptions,
): Service {
  checkTopic(name, NAME)
  if (typeof acceptor !== 'function') throw new InvalidArgumentError('an acceptor is a function')
  checkKnownOptions(options, ['allow'])
  const allow = parseGuids('allow', options.allow)
  const allowed = allow && new Set(allow)
  return {
    allows: (peer) => allowed?.has(peer) ?? true,
    opened(stream) {
      const wrapped = platform.wrapStream(stream)
      // An acceptor that throws or rejects costs its own stream, and the other end hears why.
      Promise.resolve()
        .then(() => acceptor(wrapped, stream.peer))
        .catch((error) =>
          platform.abortStream(wrapped, error instanceof Error ? error : new Error('it failed')),
        )
    },
  }
}
