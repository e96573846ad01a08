// A contender in a process of its own, whose methods are called from here.

import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { TODAY, type Version } from '../../release/releases.js'
import { type Remote as Calls, remoteOf } from '../../support/remote-calls.js'

interface Usage {
  cpuMs: number
  rssBytes: number
}

export type Remote<T> = Calls<T & { usage(): Usage }>

/** The processes of one trial. None outlives it, or this process. */
export class Processes {
  private readonly children: ChildProcess[] = []

  /** A release runs its own contenders, which know where its files are. */
  constructor(private readonly version: Version = TODAY) {}

  /** Runs the `start` of that module in `contenders`. */
  async start<T>(module: string, ...args: unknown[]): Promise<Remote<T>> {
    const child = fork(join(this.version.folder, 'test/bench/speed/worker.ts'), [module])
    this.children.push(child)
    const remote = await remoteOf<{ start(...args: unknown[]): void }>(child, module)
    await remote.start(...args)
    // Starting has added the contender's own methods.
    return remote as unknown as Remote<T>
  }

  async close(): Promise<void> {
    const running = this.children.splice(0).filter((child) => child.connected)
    for (const child of running) child.disconnect()
    await Promise.all(running.map((child) => once(child, 'exit')))
  }
}
