// A contender in a process of its own, whose methods are called from here.

import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'

type Methods<T> = {
  [Name in keyof T]: T[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never
}

export interface Usage {
  cpuMs: number
  rssBytes: number
}

export type Remote<T> = Methods<T & { usage(collect?: boolean): Usage }>

/** The processes of one trial. None outlives it, or this process. */
export class Processes {
  private readonly children: ChildProcess[] = []

  /** Runs the `start` of that module in `contenders`. */
  async start<T>(module: string, ...args: unknown[]): Promise<Remote<T>> {
    const execArgv = [...process.execArgv, '--expose-gc']
    const child = fork(new URL('worker.ts', import.meta.url), [module], { execArgv })
    const waiting = new Map<number, (reply: { result?: unknown; error?: string }) => void>()
    let nextId = 0
    this.children.push(child)
    child.on('message', (reply: { id: number }) => waiting.get(reply.id)?.(reply))
    child.once('exit', () => {
      for (const settle of waiting.values()) settle({ error: `${module} has ended` })
    })
    const call = (method: string, args: unknown[]) =>
      new Promise((resolve, reject) => {
        const id = nextId++
        waiting.set(id, ({ result, error }) => {
          waiting.delete(id)
          if (error) reject(new Error(error))
          else resolve(result)
        })
        child.send({ id, method, args })
      })
    await once(child, 'message')
    await call('start', args)
    const get = (_: object, method: string) =>
      method === 'then' ? undefined : (...args: unknown[]) => call(method, args)
    return new Proxy({}, { get }) as Remote<T>
  }

  async close(): Promise<void> {
    const running = this.children.splice(0).filter((child) => child.connected)
    for (const child of running) child.disconnect()
    await Promise.all(running.map((child) => once(child, 'exit')))
  }
}
