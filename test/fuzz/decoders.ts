// Every decoder, and the check that each must pass whatever its input.

import { getHeapStatistics } from 'node:v8'
import { createContext, Script } from 'node:vm'
import type { Decoder } from './codec.js'
import { DAEMON_DECODERS } from './daemon-decoders.js'
import { FEATURE_CODECS } from './feature-codecs.js'
import { ROUTING_CODECS } from './routing-codecs.js'

export const CODECS = [...ROUTING_CODECS, ...FEATURE_CODECS]
export const DECODERS: Decoder[] = [...CODECS, ...DAEMON_DECODERS]

/** Far above what an input of a few kB needs, and below what most 32-bit lengths claim. */
const MAX_ALLOCATED_BYTES = 16 * 1024 * 1024
const HANG_MS = 30_000

const sandbox = createContext({})
const call = new Script('task()')

/** Says what went wrong first, and with which input. */
export async function faultOf(
  decoder: Decoder,
  inputs: readonly Uint8Array[],
  limitMs = HANG_MS,
): Promise<string | undefined> {
  const attempts: Array<Promise<string | undefined>> = []
  const describe = (fault: string, place: number): string =>
    `${decoder.name}: it ${fault} on ${Buffer.from(inputs[place]).toString('hex')}`
  sandbox.task = () => {
    for (const input of inputs) attempts.push(attempt(decoder, input))
  }
  try {
    // No timer can end a loop that never yields, but a script's time limit can.
    call.runInContext(sandbox, { timeout: limitMs })
  } catch {
    return describe('hangs', attempts.length)
  }
  const faults = await Promise.all(attempts)
  const place = faults.findIndex(Boolean)
  return place < 0 ? undefined : describe(faults[place] as string, place)
}

async function attempt(decoder: Decoder, input: Uint8Array): Promise<string | undefined> {
  const before = heldBytes()
  const reading = (async () => decoder.read(input))()
  const allocated = heldBytes() - before
  try {
    await reading
  } catch (error) {
    if (!decoder.isRefusal(error)) return `throws ${error}`
  }
  return allocated > MAX_ALLOCATED_BYTES ? `allocates ${allocated} bytes` : undefined
}

function heldBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics()
  return used_heap_size + external_memory
}
