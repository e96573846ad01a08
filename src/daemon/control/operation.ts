// An operation is one thing that the daemon does for a client. A client imports only its type.

import type { z } from 'zod'

export interface CallContext<Event> {
  /** Aborted when the client goes away or the daemon stops. */
  signal: AbortSignal
  /** Sends an event ahead of the result. Waits for a slow client; rejects if it has gone. */
  emit(event: Event): Promise<void>
}

export interface Operation<Name = string, Params = unknown, Result = unknown, Event = unknown> {
  name: Name
  params: z.ZodType<Params>
  run(params: Params, context: CallContext<Event>): Result | Promise<Result>
}

export type ParamsOf<O extends Operation> = Parameters<O['run']>[0]
export type ResultOf<O extends Operation> = Awaited<ReturnType<O['run']>>
export type EventOf<O extends Operation> = Parameters<Parameters<O['run']>[1]['emit']>[0]
