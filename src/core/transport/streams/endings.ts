// What a reset from the other end means to the application.

import { NoHandlerError, RemoteError, StreamResetError } from '../../base/errors.js'
import { decodeText } from '../../wire/bytes.js'
import type { StreamEnd } from '../../wire/stream-packet.js'
import type { Stream } from './stream.js'

/** Null for a stream that has ended well. */
export function outcomeOf({ cause, reason }: StreamEnd, stream: Stream): Error | null {
  const { peer, terms } = stream
  const service = JSON.stringify(decodeText(terms.opening))
  switch (cause) {
    case 'no-service':
      return new NoHandlerError(`${peer} has no service ${service}`)
    case 'refused':
      return new RemoteError(`${peer} does not allow this node to use ${service}`)
    case 'overloaded':
      return new RemoteError(`${peer} has no room for another stream`)
    case 'stopped':
      return new StreamResetError(`${peer} has stopped`)
    case 'reset':
      return new StreamResetError(`${peer} reset the stream${reason && `: ${reason}`}`)
    default:
      // Whatever the other end says, a stream that lacks either last segment has not ended well.
      if (cause === 'finished' && stream.isReceived && stream.isSent) return null
      return new StreamResetError(`${peer} has restarted, or has given the stream up`)
  }
}
