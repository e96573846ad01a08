// A node can be in a group only once, so the commands that use a group share one membership.

import type { Group } from '../../api/types.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { steadyNow } from '../steady-time.js'
import type { Backlog } from './backlog.js'

interface Membership {
  readonly joined: Promise<Group>
  readonly readers: Set<Backlog>
  users: number
  /** Set once the last user is done. */
  left?: Promise<void>
}

export interface Use {
  /** For joining, in milliseconds. */
  timeout?: number
  /** Gets what arrives during the use. */
  reader?: Backlog
}

export class Memberships {
  private readonly byName = new Map<string, Membership>()

  constructor(private readonly node: Pick<Tapestry, 'joinGroup'>) {}

  /** The last user to finish leaves the group, and waits until its messages are flushed. */
  async use(name: string, { timeout, reader }: Use, task: (group: Group) => Promise<void>) {
    const current = this.byName.get(name)
    const membership = current && !current.left ? current : this.join(name, timeout, current?.left)
    membership.users++
    if (reader) membership.readers.add(reader)
    try {
      await task(await membership.joined)
    } finally {
      if (reader) membership.readers.delete(reader)
      if (--membership.users === 0) {
        membership.left = this.leave(name, membership)
        await membership.left
      }
    }
  }

  /** It waits for the one before, or new messages could overtake those being flushed. */
  private join(name: string, timeout?: number, before = Promise.resolve()): Membership {
    const readers = new Set<Backlog>()
    const joined = before.then(async () => {
      const group = await this.node.joinGroup(name, { reliable: true, timeout })
      void share(group, readers)
      return group
    })
    const membership = { joined, readers, users: 0 }
    this.byName.set(name, membership)
    return membership
  }

  private async leave(name: string, membership: Membership): Promise<void> {
    // Its users have heard of a join that failed.
    const group = await membership.joined.catch(() => undefined)
    await group?.leave()
    if (this.byName.get(name) === membership) this.byName.delete(name)
  }
}

/** Never waits for a reader. */
async function share(group: Group, readers: ReadonlySet<Backlog>): Promise<void> {
  group.addEventListener('gap', ({ detail }) => {
    for (const reader of readers) reader.miss(detail.from, detail.missed)
  })
  for await (const { from, data } of group) {
    const receivedAt = steadyNow()
    for (const reader of readers) reader.add({ type: 'message', from, receivedAt, data })
  }
  for (const reader of readers) reader.end()
}
