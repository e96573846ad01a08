// A command's end of the control socket. It loads neither libp2p nor the operations' code.

import type { Socket } from 'node:net'
import { causeOf } from '../../hosts/node/errors.js'
import { connectTo } from '../../hosts/node/unix-socket.js'
import { ControlError } from './error.js'
import type { EventOf, Operation, ParamsOf, ResultOf } from './operation.js'
import {
  type Answer,
  CONTROL_VERSION,
  controlSocketPath,
  readLines,
  writeLine,
} from './protocol.js'

/** How long a daemon may take beyond an operation's own time limit. Past it, it is stuck. */
const PATIENCE_MS = 5_000

/** No daemon listens in the folder. */
export class NoDaemonError extends Error {
  override readonly name = 'NoDaemonError'
}

export interface CallOptions<Event> {
  /** The operation's own time limit, in milliseconds. It binds only the first answer. */
  timeout?: number
  /** The next event is not read until this has finished. */
  onEvent?(event: Event): void | Promise<void>
}

export class ControlClient {
  private readonly answers: AsyncGenerator<unknown, void>

  private constructor(
    private readonly dir: string,
    private readonly socket: Socket,
  ) {
    // A broken connection is reported by the call that meets it.
    socket.on('error', () => {})
    this.answers = readLines(socket)
  }

  static async connect(dir: string): Promise<ControlClient> {
    const socket = await connectTo(controlSocketPath(dir)).catch((error) => {
      throw new ControlError(`cannot reach the node in ${dir}: ${causeOf(error)}`)
    })
    if (socket) return new ControlClient(dir, socket)
    throw new NoDaemonError(`no node is running in ${dir}; start one with "tapestry node"`)
  }

  /** One call at a time. An error of the operation is thrown here, with its name. */
  async call<O extends Operation>(
    operation: O['name'],
    params: ParamsOf<O>,
    { timeout = 0, onEvent }: CallOptions<EventOf<O>> = {},
  ): Promise<ResultOf<O>> {
    void writeLine(this.socket, { version: CONTROL_VERSION, operation, params })
    let answer = await this.nextAnswerWithin(timeout + PATIENCE_MS)
    while ('event' in answer) {
      await onEvent?.(answer.event as EventOf<O>)
      answer = await this.nextAnswer()
    }
    if ('error' in answer) throw Object.assign(new Error(), answer.error)
    return answer.result as ResultOf<O>
  }

  close(): void {
    this.socket.destroy()
  }

  private async nextAnswerWithin(ms: number): Promise<Answer> {
    const timer = setTimeout(() => {
      this.socket.destroy(new ControlError(`the node in ${this.dir} does not answer`))
    }, ms)
    return this.nextAnswer().finally(() => clearTimeout(timer))
  }

  private async nextAnswer(): Promise<Answer> {
    const line = await this.answers.next().catch((error) => {
      if (error instanceof ControlError) throw error
    })
    if (!line || line.done) throw new ControlError(`the node in ${this.dir} has stopped`)
    return line.value as Answer
  }
}

export async function withDaemon<Result>(
  dir: string,
  use: (daemon: ControlClient) => Promise<Result>,
): Promise<Result> {
  const daemon = await ControlClient.connect(dir)
  return use(daemon).finally(() => daemon.close())
}
