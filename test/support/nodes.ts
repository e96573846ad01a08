// Library nodes on loopback that last as long as the current test, and ways to watch them.

import { onTestFinished } from 'vitest'
import {
  createNode,
  type Message,
  type Tapestry,
  type TapestryEvents,
  type TapestryNode,
} from '../../src/index.js'
import { createTestnet, type Testnet, type TestnetOptions } from '../../src/testnet.js'
import { ANY_PORT } from './loopback.js'

export const NOTHING = new Uint8Array(0)
export const MIB = 1024 * 1024

export const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text)
export const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes)

export async function startNode(
  options: Parameters<typeof createNode>[0] = {},
): Promise<TapestryNode> {
  const node = await createNode({ listen: [ANY_PORT], ...options })
  onTestFinished(() => node.stop())
  return node
}

export interface Cast extends Testnet {
  alice: TapestryNode
  bob: TapestryNode
}

/** At least two nodes, with their links on UDP. */
export async function startTestnet(size = 2, options?: TestnetOptions): Promise<Cast> {
  const net = await createTestnet(size, options)
  onTestFinished(() => net.stop())
  const [alice, bob] = net.nodes as [TapestryNode, TapestryNode]
  return { ...net, alice, bob }
}

/** Handles the topic. The array grows as messages arrive. */
export function inbox(node: Tapestry, topic: string): Message[] {
  const messages: Message[] = []
  node.handle(topic, (message) => void messages.push(message))
  return messages
}

/** The array grows as events fire. */
export function eventsOf<Name extends keyof TapestryEvents>(
  node: Tapestry,
  name: Name,
): Array<TapestryEvents[Name]['detail']> {
  const details: Array<TapestryEvents[Name]['detail']> = []
  node.addEventListener(name, ({ detail }) => details.push(detail))
  return details
}

/** Handles the topic and never replies. Resolves when the first request is in the handler. */
export function stall(node: Tapestry, topic: string): Promise<void> {
  return new Promise((entered) => node.handle(topic, () => new Promise(() => entered())))
}

/** The error that a call ends with. It is heard at once, so it may be awaited later. */
export function failureOf(call: Promise<unknown>): Promise<Error> {
  return call.then(
    () => new Error('the call succeeded'),
    (error) => error,
  )
}

/** The array grows as the process warns. */
export function processWarnings(): string[] {
  const warnings: string[] = []
  const note = (warning: Error): void => void warnings.push(String(warning))
  process.on('warning', note)
  onTestFinished(() => void process.off('warning', note))
  return warnings
}

/** Tracks a flow of numbered messages from one node to another. */
export function numberedFlow(from: Tapestry, to: Tapestry, size = 4) {
  const arrivals: number[] = []
  to.handle('flow', ({ data }) => void arrivals.push(Buffer.from(data).readUInt32BE()))
  const flow = {
    sent: 0,
    arrivals,
    send(options?: Parameters<Tapestry['send']>[3], address: Message['to'] = to.guid) {
      const data = Buffer.alloc(size)
      data.writeUInt32BE(flow.sent++)
      return from.send(address, 'flow', data, options)
    },
    get faults() {
      const distinct = new Set(arrivals).size
      return { missing: flow.sent - distinct, twice: arrivals.length - distinct }
    },
  }
  return flow
}

export const NO_FAULTS = { missing: 0, twice: 0 }
