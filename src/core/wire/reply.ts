// What a node says about a request: its outcome, or that there is none yet.

import { EMPTY, MalformedError, Reader, Writer } from './bytes.js'

const STATUSES = [
  'done',
  'no-handler',
  'failed',
  'overloaded',
  'not-root',
  /** Its handler has not returned yet. */
  'running',
  /** In answer to a poll: the request has not come. */
  'missing',
  /** It ran, but its reply is no longer kept. */
  'forgotten',
] as const

export type ReplyStatus = (typeof STATUSES)[number]

export interface Outcome {
  readonly status: ReplyStatus
  /** The handler's result, or for `failed` the text of its error. */
  readonly data?: Uint8Array
}

export function encodeReply(id: number, { status, data = EMPTY }: Outcome): Uint8Array {
  return Writer.of(7 + data.length)
    .u48(id)
    .u8(STATUSES.indexOf(status))
    .bytes(data)
    .finish()
}

export function decodeReply(bytes: Uint8Array): Required<Outcome> & { id: number } {
  const reader = new Reader(bytes)
  const id = reader.u48()
  const status = STATUSES[reader.u8()]
  if (!status) throw new MalformedError('unknown status of a reply')
  return { id, status, data: reader.rest() }
}
