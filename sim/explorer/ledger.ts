// Keeps its own record of every message and request, and objects to any that is handled wrongly.

import type { Address, Message, Reply } from '../../src/core/types.js'
import type { Pending } from '../engine/pending.js'
import type { CallOptions, SimNode } from '../engine/sim-node.js'

const TOPIC = 'ledger'

export interface Posting {
  readonly id: number
  readonly kind: 'message' | 'request'
  readonly from: string
  readonly to: Address
  readonly bytes: number
  /** Each node and life that has handled it. */
  readonly handledBy: Array<{ guid: string; life: number }>
  readonly outcome: Pending<Reply | 'queued'>
  /** False once its sender has ended, after which nobody waits for its outcome. */
  isAwaited(): boolean
}

export class Ledger {
  readonly violations: string[] = []
  readonly postings: Posting[] = []

  watch(node: SimNode): void {
    node.handle(TOPIC, (message) => this.handled(node, message))
  }

  post(
    kind: Posting['kind'],
    from: SimNode,
    to: Address,
    bytes: number,
    options: CallOptions = {},
  ): Posting {
    const id = this.postings.length
    const data = contentOf(id, bytes)
    const outcome =
      kind === 'message'
        ? from.send(to, TOPIC, data, options)
        : from.request(to, TOPIC, data, options)
    const { process } = from
    const posting = {
      id,
      kind,
      from: from.guid,
      to,
      bytes,
      handledBy: [],
      outcome,
      isAwaited: () => process.isAlive,
    }
    this.postings.push(posting)
    return posting
  }

  /** For when every time limit has passed. */
  close(): void {
    for (const posting of this.postings) {
      const { result } = posting.outcome
      if (result === undefined && posting.isAwaited()) this.object(posting, 'never ended')
      if (typeof result !== 'object' || result instanceof Error) continue
      if (posting.handledBy[0]?.guid !== result.from)
        this.object(posting, 'was answered by a node that did not run it')
      if (!isContent(posting, result.data)) this.object(posting, "got another's reply")
    }
  }

  private handled({ guid, life }: SimNode, { from, to, data }: Message): Uint8Array {
    const posting = this.postings[new DataView(data.buffer, data.byteOffset).getUint32(0)]
    if (!posting) {
      this.violations.push(`${guid} got a message that nobody sent`)
      return data
    }
    const isToNode = typeof posting.to === 'string'
    if (isToNode && posting.to !== guid) this.object(posting, `reached the wrong node, ${guid}`)
    if (JSON.stringify(to) !== JSON.stringify(posting.to))
      this.object(posting, 'changed its address')
    if (from !== posting.from) this.object(posting, `seemed to come from ${from}`)
    if (!isContent(posting, data)) this.object(posting, 'was altered')
    // Only a plain message to a node may come again, and only to another life of that node.
    const mayRepeat = isToNode && posting.kind === 'message'
    if (posting.handledBy.some((earlier) => !mayRepeat || earlier.life === life)) {
      this.object(posting, 'was handled twice')
    }
    posting.handledBy.push({ guid, life })
    return data
  }

  private object({ kind, id, from, to }: Posting, fault: string): void {
    this.violations.push(`${kind} ${id} from ${from} to ${JSON.stringify(to)} ${fault}`)
  }
}

function contentOf(id: number, bytes: number): Uint8Array {
  const data = new Uint8Array(bytes)
  for (let at = 4; at < bytes; at++) data[at] = id + at + (at >> 8)
  new DataView(data.buffer).setUint32(0, id)
  return data
}

function isContent({ id, bytes }: Posting, data: Uint8Array): boolean {
  return Buffer.compare(contentOf(id, bytes), data) === 0
}
