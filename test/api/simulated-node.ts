// The public calls over the simulator's host and its model of the cryptography.

import { z } from 'zod'
import { ModelCrypto } from '../../sim/engine/model-crypto.js'
import { Process } from '../../sim/engine/process.js'
import type { Simulation } from '../../sim/engine/simulation.js'
import { parseOverlayOptions } from '../../src/api/node-options.js'
import type { Platform } from '../../src/api/platform.js'
import { TapestryApi } from '../../src/api/tapestry.js'
import type { TapestryOptions } from '../../src/api/types.js'
import { KEY_BYTES } from '../../src/core/base/host.js'
import type { Stream } from '../../src/core/transport/streams/stream.js'

const STEP_MS = 1
const LIMIT_MS = 60_000

/** The least that an application could use. */
export class PlainStream {
  private wake = (): void => {}

  constructor(readonly core: Stream) {
    core.changed.listen(() => this.wake())
  }

  end(bytes: Uint8Array): void {
    this.core.write(bytes)
    this.core.end()
  }

  async readAll(): Promise<Uint8Array> {
    const { core } = this
    const chunks: Uint8Array[] = []
    for (;;) {
      for (let bytes = core.read(); bytes; bytes = core.read()) chunks.push(bytes.slice())
      if (core.isReceived) return Uint8Array.from(chunks.flatMap((chunk) => [...chunk]))
      if (core.outcome) throw core.outcome
      await new Promise<void>((resolve) => {
        this.wake = resolve
      })
    }
  }
}

const platform: Platform<PlainStream> = {
  yieldIfBusy: async () => {},
  wrapStream: (stream) => new PlainStream(stream),
  abortStream: ({ core }, { message }) => core.reset(message),
  parseSeeds: (_, addresses = []) => (addresses as string[]).map((address) => ({ address })),
  addressesOf: ({ addresses }) => [...addresses],
  loadZod: () => z,
}

export class SimulatedNode extends TapestryApi<PlainStream> {
  readonly joined: Promise<void>
  readonly process: Process
  private readonly runtime

  constructor({ network, random }: Simulation, options: TapestryOptions = {}) {
    const crypto = new ModelCrypto(random.bytes(KEY_BYTES), random.fork())
    const settings = { ...parseOverlayOptions(platform, options), saved: [] }
    const process = new Process(network, network.addMachine(), crypto, random.fork(), settings)
    const { overlay } = process
    super(platform, overlay.guid)
    this.process = process
    this.runtime = { overlay, isStopping: false, listen: async () => {} }
    this.attach(this.runtime)
    this.joined = new Promise((resolve, reject) =>
      overlay.start((error) => (error ? reject(error) : resolve())),
    )
  }

  get addresses(): string[] {
    return this.process.addresses()
  }

  stop(): Promise<void> {
    this.runtime.isStopping = true
    return new Promise((resolve) => this.runtime.overlay.stop(resolve))
  }
}

/** Runs virtual time until the program has ended, and lets its promises settle between steps. */
export async function runInVirtualTime(net: Simulation, program: () => Promise<void>) {
  let hasEnded = false
  const ended = program().finally(() => {
    hasEnded = true
  })
  ended.catch(() => {})
  for (const deadline = net.now + LIMIT_MS; !hasEnded; net.run(STEP_MS)) {
    if (net.now > deadline) throw new Error('the program never ended')
    await new Promise(setImmediate)
  }
  return ended
}
