// How commands share a group, and what becomes of one that does not read.

import { expect, test } from 'vitest'
import type { Group } from '../../src/api/types.js'
import { Backlog, MAX_BACKLOG_BYTES } from '../../src/daemon/groups/backlog.js'
import { Memberships } from '../../src/daemon/groups/memberships.js'

function sharing() {
  const calls: string[] = []
  const group = Object.assign(new EventTarget(), {
    finishLeaving() {},
    leave() {
      calls.push('leave')
      return new Promise<void>((resolve) => {
        group.finishLeaving = resolve
      })
    },
    [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }),
  })
  const memberships = new Memberships({
    async joinGroup(name) {
      calls.push('join')
      if (name === 'out of reach') throw new Error('could not join')
      return group as unknown as Group
    },
  })
  return { calls, group, memberships }
}

test('users share one membership, and a new one waits until the old has flushed', async () => {
  const { calls, group, memberships } = sharing()
  const use = () => memberships.use('chat', {}, async () => void calls.push('use'))
  void Promise.all([use(), use()])
  await expect.poll(() => calls).toEqual(['join', 'use', 'use', 'leave'])

  void use()
  await new Promise(setImmediate)
  expect(calls).toHaveLength(4)
  group.finishLeaving()
  await expect.poll(() => calls.slice(4)).toEqual(['join', 'use', 'leave'])
})

test('a join that failed is tried afresh', async () => {
  const { calls, memberships } = sharing()
  for (const _ of [1, 2]) {
    await expect(memberships.use('out of reach', {}, async () => {})).rejects.toThrow('could not')
  }
  expect(calls).toEqual(['join', 'join'])
})

test("the group's gaps reach its readers", async () => {
  const { group, memberships } = sharing()
  const reader = new Backlog()
  void memberships.use('chat', { reader }, async () => {
    group.dispatchEvent(new CustomEvent('gap', { detail: { from: 'bob', missed: 3 } }))
  })
  expect(await reader.next()).toEqual({ type: 'gap', from: 'bob', missed: 3 })
})

test('a stalled reader keeps a bounded backlog, and is told what it missed', async () => {
  const backlog = new Backlog()
  const data = new Uint8Array(MAX_BACKLOG_BYTES / 2.5)
  const arrive = (receivedAt: number) =>
    backlog.add({ type: 'message', from: 'bob', receivedAt, data })
  const next = async () => ({ ...(await backlog.next()), data: undefined })
  for (let i = 0; i < 100; i++) arrive(i)

  expect([await next(), await next()]).toMatchObject([{ receivedAt: 0 }, { receivedAt: 1 }])
  arrive(100)
  expect([await next(), await next()]).toMatchObject([{ missed: 98 }, { receivedAt: 100 }])
})
