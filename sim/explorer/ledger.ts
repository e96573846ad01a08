// Keeps its own record of every message and request, and objects to any that is handled wrongly,
// that is lost without its sender being told, or that ran although its sender was told otherwise.

import { NoHandlerError, NoSuchNodeError, RemoteError } from '../../src/core/base/errors.js'
import type { Address, Message, Reply } from '../../src/core/base/types.js'
import type { Pending } from '../engine/pending.js'
import type { Process } from '../engine/process.js'
import type { CallOptions, SimNode } from '../engine/sim-node.js'

export const TOPICS = ['ledger', 'ledger/private'] as const
/** A stamp is a posting's id and one of these. Each fragment but a very short last one has some. */
const MARKS = { sent: Buffer.from('5e17d0c5', 'hex'), reply: Buffer.from('5e17d0c6', 'hex') }
const STAMP_EVERY_BYTES = 256

/** Each says that the request has not run. The ledger's handler never fails. */
const NOT_RUN = [NoHandlerError, NoSuchNodeError, RemoteError]

/** The plain messages that one life of a node has sent to one address and topic. */
interface Account {
  readonly postings: Posting[]
  /** How often that life was told that one of them was undeliverable. */
  reports: number
}

interface Sender {
  readonly accounts: Map<string, Account>
  /** False if it has crashed, and so cannot be told any more. */
  isOwedNews(): boolean
}

export interface PostOptions extends CallOptions {
  topic?: (typeof TOPICS)[number]
}

export interface Posting {
  readonly id: number
  readonly kind: 'message' | 'request'
  readonly from: string
  readonly to: Address
  readonly topic: string
  readonly policy: string | undefined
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
  private readonly senders = new Map<Process, Sender>()

  watch(node: SimNode): void {
    for (const topic of TOPICS) node.handle(topic, (message) => this.handled(node, message))
  }

  post(
    kind: Posting['kind'],
    from: SimNode,
    to: Address,
    bytes: number,
    { topic = TOPICS[0], ...options }: PostOptions = {},
  ): Posting {
    const id = this.postings.length
    const data = contentOf(id, bytes, 'sent')
    const account = kind === 'message' ? accountOf(this.senderOf(from), to, topic) : undefined
    const outcome =
      kind === 'message'
        ? from.send(to, topic, data, options)
        : from.request(to, topic, data, options)
    const { process } = from
    const posting = {
      id,
      kind,
      from: from.guid,
      to,
      topic,
      policy: options.policy,
      bytes,
      handledBy: [],
      outcome,
      isAwaited: () => process.isAlive,
    }
    this.postings.push(posting)
    account?.postings.push(posting)
    return posting
  }

  /** For when every time limit has passed. */
  close(): void {
    for (const posting of this.postings) {
      const { result } = posting.outcome
      if (result === undefined && posting.isAwaited()) this.object(posting, 'never ended')
      const isDenied =
        posting.kind === 'message'
          ? result instanceof Error
          : NOT_RUN.some((error) => result instanceof error)
      if (isDenied && posting.handledBy.length > 0) this.object(posting, `ran despite ${result}`)
      if (typeof result !== 'object' || result instanceof Error) continue
      if (posting.handledBy[0]?.guid !== result.from)
        this.object(posting, 'was answered by a node that did not run it')
      if (!isContent(posting, result.data, 'reply')) this.object(posting, "got another's reply")
    }
    for (const { accounts, isOwedNews } of this.senders.values()) {
      if (isOwedNews()) for (const account of accounts.values()) this.balance(account)
    }
  }

  /** An event names no single message, so they are counted. One that arrived may be reported too. */
  private balance({ postings, reports }: Account): void {
    const sent = postings.filter(({ outcome }) => outcome.result === 'queued')
    const lost = sent.filter(({ handledBy }) => handledBy.length === 0)
    if (lost.length > reports) {
      this.object(lost[0] as Posting, `is among ${lost.length} lost, with ${reports} reported`)
    } else if (reports > sent.length) {
      this.object(postings[0] as Posting, `is among ${sent.length} sent, with ${reports} reported`)
    }
  }

  private senderOf(node: SimNode): Sender {
    const { process, life } = node
    const known = this.senders.get(process)
    if (known) return known
    const isOwedNews = (): boolean => process.isAlive || node.politeLives.has(life)
    const sender = { accounts: new Map(), isOwedNews }
    this.senders.set(process, sender)
    process.overlay.messaging.undeliverable.listen(({ to, topic }) => {
      if (TOPICS.some((each) => each === topic)) accountOf(sender, to, topic).reports++
    })
    return sender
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
    if (!isContent(posting, data, 'sent')) this.object(posting, 'was altered')
    // Only a plain message to a node may come again, and only to another life of that node.
    const mayRepeat = isToNode && posting.kind === 'message'
    if (posting.handledBy.some((earlier) => !mayRepeat || earlier.life === life)) {
      this.object(posting, 'was handled twice')
    }
    posting.handledBy.push({ guid, life })
    return contentOf(posting.id, posting.bytes, 'reply')
  }

  private object({ kind, id, from, to }: Posting, fault: string): void {
    this.violations.push(`${kind} ${id} from ${from} to ${JSON.stringify(to)} ${fault}`)
  }
}

function accountOf({ accounts }: Sender, to: Address, topic: string): Account {
  const name = JSON.stringify([to, topic])
  const account = accounts.get(name) ?? { postings: [], reports: 0 }
  accounts.set(name, account)
  return account
}

/** The postings that those bytes hold a part of. */
export function stampsIn(bytes: Uint8Array): Array<{ id: number; isReply: boolean }> {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  return Object.values(MARKS).flatMap((mark) => {
    const ids = new Set<number>()
    for (let at = buffer.indexOf(mark, 4); at >= 0; at = buffer.indexOf(mark, at + 1)) {
      ids.add(buffer.readUint32BE(at - 4))
    }
    return [...ids].map((id) => ({ id, isReply: mark === MARKS.reply }))
  })
}

function contentOf(id: number, bytes: number, mark: keyof typeof MARKS): Uint8Array {
  const data = new Uint8Array(bytes)
  const view = new DataView(data.buffer)
  for (let at = 4; at < bytes; at++) data[at] = id + at + (at >> 8)
  view.setUint32(0, id)
  for (let at = 0; at + 8 <= bytes; at += STAMP_EVERY_BYTES) {
    view.setUint32(at, id)
    data.set(MARKS[mark], at + 4)
  }
  return data
}

function isContent({ id, bytes }: Posting, data: Uint8Array, mark: keyof typeof MARKS): boolean {
  return Buffer.compare(contentOf(id, bytes, mark), data) === 0
}
