import { expect, test } from 'vitest'
import { PendingCalls } from '../../../src/core/base/pending-calls.js'
import { bench } from '../stand-ins.js'

function table() {
  const { clock, run } = bench()
  const calls = new PendingCalls<string>(clock)
  const log: string[] = []
  const add = (id?: number) =>
    calls.add({
      id,
      timeout: { ms: 100, error: () => new Error('late') },
      cleanUp: () => log.push('clean'),
      done: (result) => log.push(result instanceof Error ? result.message : result),
    })
  return { clock, run, calls, log, add }
}

test('a call is found by its id, ends once, and leaves no timer', () => {
  const { clock, calls, log, add } = table()
  const call = add(7)
  calls.get(7)?.finish('first')
  call.finish('second')
  call.cancel()
  expect(log).toEqual(['clean', 'first'])
  expect([calls.size, clock.size]).toEqual([0, 0])
})

test('a call fails at its time limit, unless it has been cancelled', () => {
  const { run, log, add } = table()
  add()
  add().cancel()
  run(99)
  expect(log).toEqual(['clean'])
  run(2)
  expect(log).toEqual(['clean', 'clean', 'late'])
})

test('all calls fail together, but for one that a caller makes on hearing of that', () => {
  const { calls, log, add } = table()
  calls.add({ done: () => add(1) })
  add()
  calls.failAll(() => new Error('stopped'))
  expect(log).toEqual(['clean', 'stopped'])
  expect(calls.get(1)?.isPending).toBe(true)
})
