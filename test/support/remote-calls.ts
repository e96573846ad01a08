// Calls to the functions of a child process, over its IPC channel.

import type { ChildProcess } from 'node:child_process'

export type Remote<T> = {
  [Name in keyof T]: T[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never
}

export type Functions = Record<string, (...args: never[]) => unknown>

type Call = { id: number; name: string; args: never[] }
type Answer = { id: number; result?: unknown; error?: string }

/** The id of the answer with which a child says that it serves. */
const READY = 0

/** Resolves once the child serves. `what` names it in the error of a call that its end cuts off. */
export async function remoteOf<T>(child: ChildProcess, what: string): Promise<Remote<T>> {
  const waiting = new Map<number, (answer: Answer) => void>()
  let lastId = READY
  const answerTo = (id: number) =>
    new Promise((resolve, reject) =>
      waiting.set(id, ({ result, error }) => {
        waiting.delete(id)
        if (error) reject(new Error(error))
        else resolve(result)
      }),
    )
  child.on('message', (answer: Answer) => waiting.get(answer.id)?.(answer))
  child.once('exit', () => {
    for (const [id, settle] of waiting) settle({ id, error: `${what} has ended` })
  })
  await answerTo(READY)

  const call = (name: string, args: unknown[]) => {
    child.send({ id: ++lastId, name, args })
    return answerTo(lastId)
  }
  // With a `then`, it would be taken for a promise.
  const get = (_: object, name: string) =>
    name === 'then' ? undefined : (...args: unknown[]) => call(name, args)
  return new Proxy({}, { get }) as Remote<T>
}

/** The child's end. Functions may be added to the object later. */
export function serve(functions: Functions): void {
  process.on('message', async ({ id, name, args }: Call) => {
    try {
      process.send?.({ id, result: await functions[name](...args) })
    } catch (error) {
      process.send?.({ id, error: String((error as Error).stack) })
    }
  })
  process.send?.({ id: READY })
}
