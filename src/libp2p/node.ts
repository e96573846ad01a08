// A node with a libp2p of its own: TCP, Noise and yamux, set up for an overlay.

import './polyfill.js'
import type { Duplex } from 'node:stream'
import { noise } from '@chainsafe/libp2p-noise'
import type { Libp2p } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { createLibp2p } from 'libp2p'
import { overlayOf } from '../api/runtime.js'
import { TapestryApi } from '../api/tapestry.js'
import { InvalidArgumentError } from '../core/base/errors.js'
import type { Guid } from '../core/base/guid.js'
import type { Overlay } from '../core/overlay.js'
import { guidOfPublicKey } from '../hosts/node/guids.js'
import { withoutPeer } from '../hosts/node/socket-addresses.js'
import { parseAddresses } from './addresses.js'
import { Candidates } from './candidates.js'
import { Dial } from './dial.js'
import { checkNodeOptions, parseExclusions, parseListen } from './options.js'
import { platform } from './platform.js'
import { routersOf } from './routers.js'
import { Libp2pRuntime, type RuntimeOptions, type TapestryComponents } from './runtime.js'
import type { NodeOptions, TapestryNode } from './types.js'

/** libp2p passes these on to Node, which would otherwise give a cluster's workers one port. */
const LISTEN_OPTIONS = { exclusive: true, noDelay: true }
/** libp2p keeps a record of each peer that it meets, and drops old ones only as it lists them. */
const PEER_RECORD_MS = 30 * 60_000

export interface StartOptions extends Omit<NodeOptions, 'dir'>, RuntimeOptions {
  onStopped?(): Promise<void>
}

export interface StartedNode {
  node: TapestryNode
  /** The first attempt. If it fails the node keeps trying, and nobody need handle the rejection. */
  joined: Promise<void>
  /** Multiaddrs that are likely to let this node back in after a restart. */
  knownPeers(): string[]
  /** For the doctor, which looks at single links and dials. The public interface offers neither. */
  overlay: Overlay
  candidates: Candidates
  /** Opens no link, and disturbs none. */
  whoIsAt(address: string, signal: AbortSignal): Promise<Guid>
}

class OwnNode extends TapestryApi<Duplex> implements TapestryNode {
  readonly #candidates: Candidates
  readonly #stop: () => Promise<void>
  #stopping: Promise<void> | undefined

  constructor(
    readonly libp2p: Libp2p,
    components: TapestryComponents,
    runtime: Libp2pRuntime,
    onStopped: StartOptions['onStopped'],
  ) {
    super(platform, guidOfPublicKey(components.privateKey.publicKey))
    this.#candidates = runtime.candidates
    this.attach(runtime)
    const pruning = setInterval(
      () => libp2p.peerStore.all().catch(() => {}),
      PEER_RECORD_MS,
    ).unref()
    this.#stop = async () => {
      clearInterval(pruning)
      await runtime.stop()
      await libp2p.stop()
      await onStopped?.()
    }
    libp2p.addEventListener('stop', () => this.stop().catch(() => {}), { once: true })
  }

  get addresses(): string[] {
    return this.#candidates.own()
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#stop()
    return this.#stopping
  }
}

export async function startNode(options: StartOptions): Promise<StartedNode> {
  checkNodeOptions(options)
  const libp2p = await createOwnLibp2p(options)
  const { components, runtime } = libp2p.services.tapestry
  try {
    checkAnnounced(options, runtime.candidates)
    await libp2p.start()
    await runtime.listen(parseListen(options.listen))
  } catch (error) {
    await runtime.stop()
    await libp2p.stop()
    throw error
  }
  const node = new OwnNode(libp2p, components, runtime, options.onStopped)
  const joined = runtime.join()
  joined.catch(() => {})
  const { overlay, candidates } = runtime
  const whoIsAt: StartedNode['whoIsAt'] = async (address, signal) => {
    const dial = new Dial({ components, candidates, reserves: false }, { addresses: [address] })
    const { peer, connection } = await dial.open(signal)
    connection.abort(new Error('it was only a check'))
    return peer
  }
  return { node, joined, knownPeers: () => runtime.knownPeers(), overlay, candidates, whoIsAt }
}

/** What only this host's interfaces can show. The address would otherwise be dropped in silence. */
function checkAnnounced({ announce }: StartOptions, candidates: Candidates): void {
  for (const address of parseAddresses('announce', announce)) {
    const fault = candidates.faultOfAddress(address)
    if (fault) throw new InvalidArgumentError(`announce: ${JSON.stringify(address)}: ${fault}`)
  }
}

type OwnServices = { tapestry: { components: TapestryComponents; runtime: Libp2pRuntime } }

function createOwnLibp2p(options: StartOptions): Promise<Libp2p<OwnServices>> {
  return createLibp2p<OwnServices>({
    start: false,
    privateKey: options.privateKey,
    addresses: { announce: parseAddresses('announce', options.announce).map(withoutPeer) },
    transports: [tcp({ listenOpts: LISTEN_OPTIONS })],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    // Beacons watch the links already, at less cost and without aborting on one failure.
    connectionMonitor: { enabled: false },
    // Many nodes behind one address join at once, and where UDP is blocked each link stays open.
    connectionManager: {
      inboundConnectionThreshold: 1000,
      maxIncomingPendingConnections: 256,
      maxParallelDials: 256,
      maxDialQueueLength: 2048,
      maxConnections: 2048,
    },
    peerStore: { maxPeerAge: PEER_RECORD_MS },
    services: {
      tapestry(components: TapestryComponents) {
        const candidates = new Candidates(components, parseExclusions(options.excludeInterfaces))
        const runtime = new Libp2pRuntime(components, candidates, options)
        const stop = () => runtime.stop()
        const life = { start: () => runtime.register(), beforeStop: stop, stop }
        return { components, runtime, ...life, ...routersOf(() => overlayOf(runtime)) }
      },
    },
  })
}
