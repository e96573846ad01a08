// Mutated packets against a node with real cryptography. It runs in the simulator, where a throw
// escapes; on real sockets it would only be a warning.

import type { Random } from '../../sim/engine/random.js'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import type { Counters } from '../../src/core/base/counters.js'
import { Writer } from '../../src/core/wire/bytes.js'
import {
  BOUNCE_BYTES,
  createEnvelope,
  encodeEnvelope,
  MAX_PAYLOAD_BYTES,
} from '../../src/core/wire/envelope.js'
import { ChannelStep, EnvelopeKind, FrameType, PacketType } from '../../src/core/wire/numbers.js'
import { MAX_PLAIN_BYTES, writeFrame, writeInnerHeader } from '../../src/core/wire/packet.js'
import { SEAL_OVERHEAD, seal } from '../../src/core/wire/sealed.js'
import { SodiumCrypto } from '../../src/hosts/node/sodium-crypto.js'
import { mutated } from './mutation.js'

/** A datagram as it is, a link's plaintext under its seal, and a channel's under both seals. */
const LAYERS = ['datagram', 'link', 'channel'] as const
type Layer = (typeof LAYERS)[number]

const PACKETS_PER_ROUND = 500
const ROUND_MS = 250
/** Old samples name ids and sessions that are gone. */
const SAMPLES_PER_LAYER = 256
const OBJECT = 'ab'.repeat(20)

export interface PacketReport {
  readonly sent: Record<Layer, number>
  readonly counters: Counters
  readonly honestMessages: number
  readonly faults: string[]
}

/** Mallory sends Bob mutations of her own traffic, while Alice talks to him. */
export function fuzzPackets(count: number, seed: number): PacketReport {
  const net = simulate({ nodes: 4, seed, topology: uniform(2), aliases: 1, crypto: seededCrypto })
  const [alice, bob, mallory] = net.nodes
  const mutator = new Mutator(net, mallory, bob)
  const talk = useEveryFeature(net, mallory, bob)
  const flow = net.flow(alice, bob, { perSecond: 20 })
  for (let left = count; left > 0; ) {
    talk()
    net.run(ROUND_MS)
    // Some mutations are a goodbye, after which the link has to be opened again.
    net.runUntil(() => mutator.isReady, seconds(120))
    for (let most = PACKETS_PER_ROUND; most > 0 && left > 0 && mutator.isReady; most--, left--) {
      mutator.sendOne()
    }
  }
  mallory.crash()
  flow.stop()
  net.run(seconds(5))

  const { result } = finished(net, alice.request(bob.guid, 'echo', Uint8Array.of(1)))
  const faults = [
    ...(result instanceof Error ? [`the node no longer answers: ${result}`] : []),
    ...(flow.lost + flow.twice > 0 ? [`${flow.lost} messages lost, ${flow.twice} doubled`] : []),
  ]
  const { counters } = bob.status()
  return { sent: mutator.sent, counters, honestMessages: flow.delivered, faults }
}

function finished<T extends { result?: unknown }>(net: Simulation, call: T): T {
  net.runUntil(() => call.result !== undefined, seconds(60))
  return call
}

/** Ids then replay from the seed, though a handshake's own keys do not. */
function seededCrypto(seed: Uint8Array, random: Random): SodiumCrypto {
  const randomBytes = (length: number) => random.bytes(length)
  return Object.assign(new SodiumCrypto(seed), { randomBytes })
}

/** Returns a function that does one thing or another, so that every kind of packet is sampled. */
function useEveryFeature(net: Simulation, from: SimNode, to: SimNode): () => void {
  const { random } = net
  to.handle('echo', ({ data }) => data)
  to.accept('sink')
  to.publish(OBJECT)
  from.protect(to, 500)
  const [member] = [from, to].map((node) => node.joinGroup('room', { reliable: true }))
  net.finish(member.joined)
  const data = () => random.bytes(random.pick([8, 2500]))
  const acts = [
    () => from.send(to.guid, 'echo', data(), { viaAliases: 1, prefer: 'latency' }),
    () => from.request({ key: to.guid }, 'echo', data(), { copies: 2 }),
    () => from.trace(to.guid),
    () => from.locate(OBJECT),
    () => from.publish(OBJECT),
    () => from.unpublish(OBJECT),
    () => member.send(data()),
    () => {
      const opening = from.connect(to, 'sink')
      net.scheduler.after(100, () => {
        if (!(opening.result instanceof Error)) opening.result?.write(3000).end()
      })
    },
  ]
  return () => {
    for (const act of random.sample(acts, 3)) act()
  }
}

class Mutator {
  readonly sent = { datagram: 0, link: 0, channel: 0 }
  private readonly samples: Record<Layer, Uint8Array[]> = { datagram: [], link: [], channel: [] }
  private isForging = false

  constructor(
    private readonly net: Simulation,
    private readonly from: SimNode,
    private readonly to: SimNode,
  ) {
    const { crypto } = from.process
    const sealAsUsual = crypto.seal.bind(crypto)
    crypto.seal = (key, nonce, header, plain, out) => {
      this.keep(header[0] === ChannelStep.sealed ? 'channel' : 'link', plain)
      sealAsUsual(key, nonce, header, plain, out)
    }
    net.network.tap = (packet, source, target) => {
      if (source === from.machine && target === to.machine) this.keep('datagram', packet)
      return packet
    }
  }

  get isReady(): boolean {
    const { links, channels } = this.from.overlay
    const link = links.get(this.to.guid)
    const isLinked = link && link.remote.id === this.to.overlay.links.get(this.from.guid)?.local.id
    const hasSamples = LAYERS.every((layer) => this.samples[layer].length > 0)
    return isLinked === true && hasSamples && channels.to(this.to.guid).current !== undefined
  }

  sendOne(): void {
    const { random } = this.net
    const layer = random.pick(LAYERS)
    const bytes = mutated(random, random.pick(this.samples[layer]))
    this.isForging = true
    const plain = layer === 'channel' ? this.packetAround(bytes) : bytes
    const packet = layer === 'datagram' ? bytes : this.sealed(plain)
    this.isForging = false
    this.sent[layer]++
    try {
      this.to.process.receiveDatagram(packet, this.from.machine.endpoint)
    } catch (cause) {
      throw new Error(`a throw escaped on the ${layer} ${Buffer.from(bytes).toString('hex')}`, {
        cause,
      })
    }
  }

  private keep(layer: Layer, bytes: Uint8Array): void {
    const samples = this.samples[layer]
    if (!this.isForging && samples.push(bytes.slice()) > SAMPLES_PER_LAYER) samples.shift()
  }

  private packetAround(records: Uint8Array): Uint8Array {
    const { from, to } = this
    const session = from.overlay.channels.to(to.guid).current
    if (!session) throw new Error('there is no session')
    // Up to a bounce's size, which is more than this kind may carry.
    const mostBytes = MAX_PAYLOAD_BYTES + BOUNCE_BYTES - SEAL_OVERHEAD
    const payload = session.seal(records.subarray(0, mostBytes))
    const body = encodeEnvelope(createEnvelope(EnvelopeKind.channel, from.guid, to.guid, payload))
    const writer = Writer.of(MAX_PLAIN_BYTES)
    const flags = { wantsAck: true, member: true, exposed: true }
    writeInnerHeader(writer, { ...flags, role: 'primary', ack: undefined })
    writeFrame(writer, { type: FrameType.envelope, body })
    return writer.finish()
  }

  private sealed(plain: Uint8Array): Uint8Array {
    const link = this.from.overlay.links.get(this.to.guid)
    if (!link) throw new Error('there is no link')
    const { local, remote } = link
    const header = { type: PacketType.sealed, id: remote.id, sequence: local.nextSequence++ }
    return seal(this.from.process.crypto, local.key, header, plain)
  }
}
