// `tapestry protect`: guards the traffic with a node until it is interrupted, and reports on it.

import type { Command } from 'commander'
import { type Guid, parseGuid } from '../../core/base/guid.js'
import { MAX_BUDGET_MS } from '../../core/base/limits.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { ProtectEvent, ProtectOperation } from '../../daemon/operations/protect.js'
import {
  jsonOption,
  stateFolderOf,
  timeoutOption,
  type WaitingOptions,
  wholeNumber,
} from '../arguments.js'
import { describePath, describeState } from '../flow-words.js'
import { formatMs, formatSeconds, formatTable } from '../format.js'
import { print, printJson } from '../output.js'
import { type ProtectionSummary, ProtectionTally } from '../protection-tally.js'
import { firstSignal } from '../signals.js'

interface ProtectOptions extends WaitingOptions {
  maxInterruption: number
}

export function addProtect(program: Command): void {
  program
    .command('protect')
    .description('guard all traffic with a node, until interrupted')
    .argument('<guid>', "the node's 40 hex digits", parseGuid)
    .requiredOption(
      '--max-interruption <ms>',
      'the longest that traffic may be held up',
      wholeNumber(1, MAX_BUDGET_MS),
    )
    .addOption(timeoutOption())
    .addOption(jsonOption())
    .action(runProtect)
}

async function runProtect(guid: Guid, options: ProtectOptions, command: Command): Promise<void> {
  const { maxInterruption, timeout, json } = options
  const tally = new ProtectionTally(maxInterruption)
  let clock = () => 0
  let hasEnded = false

  async function onEvent(event: ProtectEvent): Promise<void> {
    if (hasEnded) return
    // The node's clock and this one differ if the wall clock has stepped since the node started.
    const [readAt, before] = [performance.now(), clock()]
    clock = () => Math.max(event.at, before) + performance.now() - readAt
    tally.add(event)
    if (json) return printJson(event)
    return print(`${new Date(event.at).toISOString()} ${describe(event, maxInterruption)}`)
  }

  const signalled = firstSignal()
  const params = { guid, maxInterruption, timeout }
  let summary: ProtectionSummary | undefined
  try {
    await withDaemon(stateFolderOf(command), (daemon) =>
      Promise.race([
        daemon.call<ProtectOperation>('protect', params, { timeout, onEvent }),
        signalled,
      ]),
    )
  } finally {
    hasEnded = true
    summary = tally.summary(clock())
    if (summary && json) await printJson({ type: 'summary', guid, maxInterruption, ...summary })
    else if (summary) await print('', ...summaryLines(summary, maxInterruption))
  }
  if (!summary) throw new Error(`interrupted before the flow with ${guid} was protected`)
}

function describe(event: ProtectEvent, budgetMs: number): string {
  if (event.type === 'missed') return `missed ${event.count} events, as the output was not read`
  if (event.type === 'state') {
    const paths = `path ${describePath(event.path)}, standby ${describePath(event.standby)}`
    return `${describeState(event)}; ${paths}`
  }
  const traffic = event.direction === 'in' ? 'incoming' : 'outgoing'
  const verdict = event.duration > budgetMs ? 'OVER' : 'within'
  return `${traffic} traffic held up for ${formatMs(event.duration)}, ${verdict} the budget`
}

function summaryLines(summary: ProtectionSummary, budgetMs: number): string[] {
  const { interruptions, overBudget, missed } = summary
  return formatTable([
    ['Held for', formatSeconds(summary.duration)],
    ['On two paths', formatSeconds(summary.timeDouble)],
    ['At risk', summary.timeAtRisk > 0 ? formatSeconds(summary.timeAtRisk) : 'never'],
    ['Path switches', String(summary.switches)],
    ['Interruptions', `${interruptions}, ${overBudget} over the budget of ${budgetMs} ms`],
    ...(interruptions > 0 ? [['Longest', formatMs(summary.longestInterruption)]] : []),
    ...(missed > 0 ? [['Not counted', `${missed} missed events`]] : []),
  ])
}
