// The errors that callers see. Programs match on `name`, so a name never changes.

/** An argument or option is malformed. */
export class InvalidArgumentError extends Error {
  override readonly name = 'InvalidArgumentError'
}

/** A listening address could not be bound. */
export class ListenError extends Error {
  override readonly name = 'ListenError'
}

export interface JoinFailure {
  address: string
  cause: string
}

/** No bootstrap address led into an overlay. */
export class JoinError extends Error {
  override readonly name = 'JoinError'

  constructor(readonly failures: readonly JoinFailure[]) {
    const causes = failures.map(({ address, cause }) => `${address} (${cause})`)
    super(`could not join through ${causes.join(', ')}`)
  }
}

/** No member of the overlay has that GUID. */
export class NoSuchNodeError extends Error {
  override readonly name = 'NoSuchNodeError'

  constructor(guid: string) {
    super(`no node ${guid} is in the overlay`)
  }
}

/** Nobody has published that object, or all who have are known to be dead. */
export class NoSuchObjectError extends Error {
  override readonly name = 'NoSuchObjectError'

  constructor(guid: string) {
    super(`no live node has published ${guid}`)
  }
}

/** No path that works is permitted by the policies that apply. */
export class PolicyError extends Error {
  override readonly name = 'PolicyError'

  constructor(guid: string) {
    super(`policy permits no working path to ${guid}`)
  }
}

/** The node holds as many of something as it may. */
export class LimitError extends Error {
  override readonly name = 'LimitError'
}

/** The receiver has no handler for the topic. */
export class NoHandlerError extends Error {
  override readonly name = 'NoHandlerError'
}

/** The receiver's handler failed, or the receiver had no room for the request. */
export class RemoteError extends Error {
  override readonly name = 'RemoteError'
}

/** The request may or may not have run, and a retry could run it twice. */
export class OutcomeUnknownError extends Error {
  override readonly name = 'OutcomeUnknownError'
}

/** A stream has ended before it was complete: by a reset, or because its other end is gone. */
export class StreamResetError extends Error {
  override readonly name = 'StreamResetError'
}

export class MessageTooLargeError extends Error {
  override readonly name = 'MessageTooLargeError'

  constructor(bytes: number, limit: number) {
    super(`a message of ${bytes} bytes is over the limit of ${limit} bytes (1 MiB)`)
  }
}

export class TimeoutError extends Error {
  override readonly name = 'TimeoutError'
}

/** The object has holders, and none of them answered in time. It is a `TimeoutError`. */
export class HolderUnreachableError extends Error {
  override readonly name = 'HolderUnreachableError'

  constructor(guid: string, timeoutMs: number) {
    super(`${guid} is published, but no holder of it answered within ${timeoutMs} ms`)
  }
}

// With `extends`, TypeScript would not let it have a name of its own.
Object.setPrototypeOf(HolderUnreachableError.prototype, TimeoutError.prototype)

/** The node has stopped, or has not been started, or the group has been left. */
export class NotRunningError extends Error {
  override readonly name = 'NotRunningError'

  constructor(message = 'the node is not running') {
    super(message)
  }
}
