// Tapestry as a service in a libp2p node that the application owns.

import type { Duplex } from 'node:stream'
import type { Startable } from '@libp2p/interface'
import { overlayOf } from '../api/runtime.js'
import { TapestryApi } from '../api/tapestry.js'
import type { TapestryOptions } from '../api/types.js'
import { InvalidArgumentError } from '../core/base/errors.js'
import { guidOfPublicKey } from '../hosts/node/guids.js'
import type { Tapestry } from '../hosts/node/types.js'
import { Candidates } from './candidates.js'
import { checkServiceOptions, parseExclusions } from './options.js'
import { platform } from './platform.js'
import { routersOf } from './routers.js'
import { checkIdentity, Libp2pRuntime, type TapestryComponents } from './runtime.js'

class Service extends TapestryApi<Duplex> implements Startable {
  readonly [Symbol.toStringTag] = 'libp2p-tapestry'
  readonly #candidates: Candidates
  readonly #create: () => Libp2pRuntime
  readonly #waitsForJoin: boolean
  #runtime: Libp2pRuntime | undefined

  constructor(components: TapestryComponents, options: TapestryOptions) {
    const candidates = new Candidates(components, parseExclusions(options.excludeInterfaces))
    super(platform, guidOfPublicKey(components.privateKey.publicKey))
    this.#candidates = candidates
    this.#waitsForJoin = options.waitForJoin ?? true
    checkIdentity(components.privateKey)
    this.#create = () => new Libp2pRuntime(components, candidates, options)
    const routers = routersOf(() => overlayOf(this.#runtime))
    Object.assign(this, routers)
  }

  get addresses(): string[] {
    return this.#candidates.own()
  }

  async start(): Promise<void> {
    if (this.#runtime && !this.#runtime.isStopping) return
    this.#runtime = this.#create()
    this.attach(this.#runtime)
    await this.#runtime.register()
  }

  /** A bootstrap that is down must not keep the application's other services from starting. */
  async afterStart(): Promise<void> {
    await this.#runtime?.listen()
    if (this.#runtime?.isStopping) return
    const joined = this.#runtime?.join().catch(() => {})
    if (this.#waitsForJoin) await joined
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
 * waits for the first attempt to join, unless `waitForJoin` is false. If that fails,
 * `status().joined` stays false until one of the later attempts succeeds.
 */
export function tapestry(
  options: TapestryOptions = {},
): (components: TapestryComponents) => Tapestry {
  checkServiceOptions(options)
  return (components) => {
    checkLibp2p(components)
    return new Service(components, options)
  }
}

/** By a method that came with version 3, as an application may set `nodeInfo` to anything. */
function checkLibp2p({ connectionManager }: TapestryComponents): void {
  if (typeof connectionManager.openStream === 'function') return
  throw new InvalidArgumentError(
    'Tapestry works with libp2p 3, and this is libp2p 2 or older: upgrade to libp2p@3, and its ' +
      'transports, encrypters and muxers with it',
  )
}
