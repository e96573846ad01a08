// Tapestry as a service in a libp2p node that the application owns.

import type { Startable } from '@libp2p/interface'
import type { Tapestry, TapestryOptions } from './api.js'
import { Facade } from './facade.js'
import { checkServiceOptions } from './options.js'
import { routersOf } from './routers.js'
import { checkIdentity, overlayOf, Runtime, type TapestryComponents } from './runtime.js'

class Service extends Facade implements Startable {
  readonly [Symbol.toStringTag] = 'libp2p-tapestry'
  readonly #create: () => Runtime
  #runtime: Runtime | undefined

  constructor(components: TapestryComponents, options: TapestryOptions) {
    super(components)
    checkIdentity(components.privateKey)
    this.#create = () => new Runtime(components, options)
    const routers = routersOf(() => overlayOf(this.#runtime))
    Object.assign(this, routers)
  }

  async start(): Promise<void> {
    if (this.#runtime && !this.#runtime.stopping) return
    this.#runtime = this.#create()
    this.attach(this.#runtime)
    await this.#runtime.register()
  }

  /** A bootstrap that is down must not keep the application's other services from starting. */
  async afterStart(): Promise<void> {
    await this.#runtime?.listen()
    if (!this.#runtime?.stopping) await this.#runtime?.join().catch(() => {})
  }

  /** Leaving politely needs the transports, which stop beside the services. */
  beforeStop(): Promise<void> {
    return this.stop()
  }

  async stop(): Promise<void> {
    await this.#runtime?.stop()
  }
}

/**
 * Tapestry for the `services` of `createLibp2p`, whose identity must be Ed25519. Starting libp2p
 * waits for the first attempt to join. If that fails, `status().joined` stays false until one of
 * the later attempts succeeds.
 */
export function tapestry(
  options: TapestryOptions = {},
): (components: TapestryComponents) => Tapestry {
  checkServiceOptions(options)
  return (components) => new Service(components, options)
}
