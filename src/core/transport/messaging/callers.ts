// What a node remembers of those that send it requests, so that none of their requests runs twice.

import { Budget } from '../../base/budget.js'
import type { Clock } from '../../base/clock.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import { SequenceWindow } from '../../wire/sequence-window.js'
import type { TopicMessage } from '../../wire/topic-message.js'
import { MAX_SESSIONS } from '../channels/channel.js'
import type { Plan } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import { REPLY_BUDGET, Replies } from './replies.js'
import { QUEUE_BUDGET, RequestQueue } from './request-queue.js'

/** A caller that has been quiet for this long is forgotten, and must not ask again. */
export const CALLER_MEMORY_MS = 300_000
const MAX_CALLERS = 8192
/** More than a channel has sessions, so a life that is forgotten has none left to ask by. */
const MAX_LIVES = MAX_SESSIONS + 1
const ID_WINDOW = 1 << 17

export type ReturnRoute = Pick<Plan, 'constraint' | 'firstHop'>

export interface IncomingRequest {
  readonly id: number
  readonly message: TopicMessage
  readonly route: ReturnRoute
  readonly isMarked: boolean
}

/** One life of a peer. */
export interface Caller {
  readonly peer: Guid
  readonly incarnation: number
  /** Those that have had their turn. */
  readonly seen: SequenceWindow
  readonly queue: RequestQueue<IncomingRequest>
  readonly running: Map<number, ReturnRoute>
  readonly replies: Replies
}

export class Callers {
  private readonly replyBudget = new Budget<Replies>(REPLY_BUDGET)
  private readonly queueBudget = new Budget<Caller['queue'] | 'places'>(QUEUE_BUDGET)
  /** The lives of each peer, oldest first. */
  private readonly lives: ExpiringMap<Guid, Caller[]>

  constructor(private readonly clock: Clock) {
    this.lives = new ExpiringMap(clock, {
      lifetimeMs: CALLER_MEMORY_MS,
      capacity: MAX_CALLERS,
      onLapse: (lives) => {
        for (const caller of lives) forgetBelow(caller, Infinity)
      },
    })
  }

  /** Of replies, and of the requests that wait for room. */
  get keptBytes(): number {
    return this.replyBudget.used + this.queueBudget.used
  }

  all(): Caller[] {
    return [...this.lives.values()].flat()
  }

  find({ peer, incarnation }: SessionTerms): Caller | undefined {
    return this.lives.get(peer)?.find((life) => life.incarnation === incarnation)
  }

  /** Forgetting a caller to make room could run its request twice, so a new one is refused. */
  admit({ peer, incarnation, usesReports }: SessionTerms): Caller | undefined {
    const known = this.lives.get(peer)
    if (!known && this.lives.size >= MAX_CALLERS) return undefined
    const lives = known ?? []
    this.lives.set(peer, lives)
    let caller = lives.find((life) => life.incarnation === incarnation)
    if (caller) return caller
    const seen = new SequenceWindow(ID_WINDOW)
    const replies = new Replies(this.clock, this.replyBudget, usesReports)
    const queue = new RequestQueue(this.clock, this.queueBudget)
    caller = { peer, incarnation, seen, queue, running: new Map(), replies }
    if (lives.push(caller) > MAX_LIVES) forgetBelow(lives.shift() as Caller, Infinity)
    return caller
  }
}

export function knows({ seen, queue }: Caller, id: number): boolean {
  return seen.has(id) || queue.isWaiting(id)
}

/** The caller is done with everything below that id. */
export function forgetBelow({ seen, replies, running, queue }: Caller, floor: number): void {
  seen.skipTo(floor)
  replies.forgetWhile((id) => id < floor)
  for (const id of running.keys()) {
    if (id >= floor) break
    running.delete(id)
  }
  for (const id of queue.places.keys()) {
    if (id >= floor) break
    queue.remove(id)
  }
}
