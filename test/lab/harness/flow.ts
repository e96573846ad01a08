// A steady flow of plain messages between two nodes. The origin never retries one, and arrivals
// are timed in the receiving node.

import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { FlowMeter, type FlowReport } from '../../../src/cli/flow-meter.js'
import { ControlClient } from '../../../src/daemon/control/client.js'
import type { RecvEvent, RecvOperation } from '../../../src/daemon/operations/recv.js'
import type { SendOperation } from '../../../src/daemon/operations/send.js'
import type { NodeProcess } from '../../support/node-process.js'
import { until } from '../../support/until.js'

export const PER_SECOND = 100

/** A flow that nobody finishes ends by itself, after five minutes. */
const MAX_MESSAGES = 300 * PER_SECOND
const STRAGGLER_LIMIT_MS = 3_000

export class Flow {
  private readonly topic = randomUUID()
  private readonly meter = new FlowMeter()
  private ready = false
  private finishing = false
  private sending = Promise.resolve()
  private failure: unknown

  private constructor(
    private readonly sender: ControlClient,
    private readonly receiver: ControlClient,
  ) {}

  /** Resolves once the first message has arrived. */
  static async start(
    from: NodeProcess,
    to: NodeProcess,
    { messages = MAX_MESSAGES } = {},
  ): Promise<Flow> {
    const flow = new Flow(
      await ControlClient.connect(from.dir),
      await ControlClient.connect(to.dir),
    )
    flow.watch(flow.receive())
    await until('the receiver listens', () => flow.ready)
    flow.sending = flow.watch(flow.sendTo(to, messages))
    await flow.reaches(1)
    return flow
  }

  get sent(): number {
    return this.meter.report().sent
  }

  /** Waits until this many more messages have arrived. */
  delivers(count: number): Promise<void> {
    return this.reaches(this.arrivals + count)
  }

  async finish(): Promise<FlowReport> {
    this.finishing = true
    await this.sending
    const deadline = performance.now() + STRAGGLER_LIMIT_MS
    while (this.meter.report().lost > 0 && performance.now() < deadline) await sleep(10)
    this.sender.close()
    this.receiver.close()
    if (this.failure) throw this.failure
    return this.meter.report()
  }

  private async reaches(target: number): Promise<void> {
    const limitMs = 20_000 + (1000 * (target - this.arrivals)) / PER_SECOND
    await until(`${target} messages arrive`, () => this.failure || this.arrivals >= target, limitMs)
    if (this.failure) throw this.failure
  }

  private get arrivals(): number {
    const { sent, lost } = this.meter.report()
    return sent - lost
  }

  private watch(task: Promise<unknown>): Promise<void> {
    return task.then(
      () => {},
      (error) => {
        this.failure ??= error
      },
    )
  }

  private receive(): Promise<null> {
    const onEvent = (event: RecvEvent) => {
      if (event.type === 'ready') this.ready = true
      else this.meter.arrived(Buffer.from(event.base64, 'base64'), event.receivedAt)
    }
    return this.receiver.call<RecvOperation>('recv', { topic: this.topic }, { onEvent })
  }

  /** Keeps to a schedule, so that a late message does not lower the rate. */
  private async sendTo({ guid }: NodeProcess, messages: number): Promise<void> {
    const start = performance.now()
    for (let sent = 1; sent <= messages && !this.finishing; sent++) {
      const base64 = Buffer.from(this.meter.next()).toString('base64')
      const params = { to: guid, topic: this.topic, base64, wait: false }
      // A refused message never arrives, and so is counted as lost.
      await this.sender
        .call<SendOperation>('send', params, { timeout: 10_000 })
        .catch((error) => console.error(`message ${sent} was refused: ${error}`))
      await sleep(Math.max(0, start + (1000 * sent) / PER_SECOND - performance.now()))
    }
  }
}
