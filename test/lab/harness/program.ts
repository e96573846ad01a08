// A TypeScript program on a lab host, whose functions a test calls as if they were its own.

import { spawn } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import type { Host } from './network.js'

type Functions = Record<string, (...args: never[]) => unknown>
type Remote<F extends Functions> = {
  [Name in keyof F]: (...args: Parameters<F[Name]>) => Promise<Awaited<ReturnType<F[Name]>>>
}
type Call = { id: number; name: string; args: never[] }
type Answer = { id: number; result?: unknown; error?: string }

export interface Program<F extends Functions> {
  readonly host: Host
  readonly call: Remote<F>
  kill(): void
}

/** The program passes its functions to `serve`. */
export async function launch<F extends Functions>(host: Host, file: URL): Promise<Program<F>> {
  const node = [process.execPath, '--import', 'tsx', fileURLToPath(file)]
  const [command, ...args] = [...host.namespace.launcher, ...node]
  const child = spawn(command, args, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] })
  const waiting = new Map<number, (answer: Answer) => void>()
  const answerTo = (id: number) =>
    new Promise((resolve, reject) =>
      waiting.set(id, ({ result, error }) => (error ? reject(new Error(error)) : resolve(result))),
    )
  child.on('message', (answer: Answer) => waiting.get(answer.id)?.(answer))
  child.once('exit', () => {
    for (const [id, settle] of waiting) settle({ id, error: `${file} has ended` })
  })
  await answerTo(0)

  const functionNamed =
    (name: string) =>
    (...args: unknown[]) => {
      const id = waiting.size
      child.send({ id, name, args })
      return answerTo(id)
    }
  const call = new Proxy({} as Remote<F>, { get: (_, name: string) => functionNamed(name) })
  return { host, call, kill: () => void child.kill('SIGKILL') }
}

export function serve(functions: Functions): void {
  process.on('message', async ({ id, name, args }: Call) => {
    try {
      process.send?.({ id, result: await functions[name](...args) })
    } catch (error) {
      process.send?.({ id, error: String((error as Error).stack) })
    }
  })
  process.send?.({ id: 0 })
}
