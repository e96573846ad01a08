// `tapestry ping`: times round trips to a node.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import { TimeoutError } from '../../core/base/errors.js'
import type { Guid } from '../../core/base/guid.js'
import { type ControlClient, withDaemon } from '../../daemon/control/client.js'
import type { PingOperation } from '../../daemon/operations/ping.js'
import {
  addressOf,
  type DestinationOptions,
  destinationCommand,
  milliseconds,
  stateFolderOf,
  wholeNumber,
} from '../arguments.js'
import { formatMs } from '../format.js'
import { note, print, printJson } from '../output.js'

interface PingOptions extends DestinationOptions {
  count: number
  interval: number
}

interface Pong {
  from: Guid
  rtt: number
}

export function addPing(program: Command): void {
  destinationCommand(program, 'ping')
    .description('time round trips to a node')
    .option('-c, --count <n>', 'how many pings to send', wholeNumber(1, 100_000), 3)
    .option('-i, --interval <ms>', 'the pause between pings', milliseconds, 250)
    .action((guid: Guid, options: PingOptions, command: Command) =>
      withDaemon(stateFolderOf(command), (daemon) => runPing(daemon, guid, options)),
    )
}

async function runPing(daemon: ControlClient, guid: Guid, options: PingOptions): Promise<void> {
  const { count, interval, timeout, json } = options
  const to = addressOf(guid, options)
  const replies: Pong[] = []
  for (let sent = 0; sent < count; sent++) {
    if (sent > 0) await sleep(interval)
    try {
      const reply = await daemon.call<PingOperation>('ping', { to, timeout }, { timeout })
      replies.push(reply)
      if (!json) await print(`reply from ${reply.from} in ${formatMs(reply.rtt)}`)
    } catch (error) {
      const { name } = error as Error
      const isLateHolder = name === 'HolderUnreachableError' && replies.length > 0
      if (name !== 'TimeoutError' && !isLateHolder) throw error
      const silence = `no reply from ${guid} within ${timeout} ms`
      // Each ping is retried for its whole time limit, so a first silence is answer enough.
      if (replies.length === 0) throw new TimeoutError(silence)
      note(silence)
    }
  }

  const rtt = spread(replies.map((reply) => reply.rtt))
  if (json) return printJson({ to, sent: count, received: replies.length, rtt, replies })
  const times = `min ${formatMs(rtt.min)}, mean ${formatMs(rtt.mean)}, max ${formatMs(rtt.max)}`
  await print(`${replies.length} of ${count} answered; ${times}`)
}

function spread(values: readonly number[]): { min: number; mean: number; max: number } {
  return {
    min: values.reduce((a, b) => Math.min(a, b)),
    mean: values.reduce((a, b) => a + b) / values.length,
    max: values.reduce((a, b) => Math.max(a, b)),
  }
}
