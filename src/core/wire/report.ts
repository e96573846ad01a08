// A delivery report: what has become of messages or replies, as runs of their ids.

import { MalformedError, Reader, Writer } from './bytes.js'

const VERDICTS = ['taken', 'no-handler', 'overloaded'] as const
export type Verdict = (typeof VERDICTS)[number]

const RUN_BYTES = 11
export const RUNS_PER_RECORD = 90
/** In the answer to an inquiry. */
export const MAX_RUNS = 512
export const MAX_RUN_LENGTH = 0xffffffff

export interface Run {
  readonly verdict: Verdict
  readonly first: number
  readonly count: number
}

export function encodeReport(runs: readonly Run[]): Uint8Array {
  const writer = Writer.of(RUN_BYTES * runs.length)
  for (const { verdict, first, count } of runs) {
    writer.u8(VERDICTS.indexOf(verdict)).u48(first).u32(count)
  }
  return writer.finish()
}

export function decodeReport(bytes: Uint8Array): Run[] {
  if (bytes.length > RUN_BYTES * MAX_RUNS) throw new MalformedError('a report is too long')
  const reader = new Reader(bytes)
  const runs: Run[] = []
  while (reader.left > 0) {
    const verdict = VERDICTS[reader.u8()]
    if (!verdict) throw new MalformedError('unknown verdict in a report')
    runs.push({ verdict, first: reader.u48(), count: reader.u32() })
  }
  return runs
}
