// What the log says of a running node: its joining, its neighbours and its failovers.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Undeliverable } from '../../core/base/types.js'
import { causeOf } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Daemon } from '../daemon.js'
import { CAUSE_WORDS, type Failovers } from '../failovers.js'
import { TUN_TOPIC } from '../tun/forwarder.js'
import type { Log } from './log.js'

const JOIN_POLL_MS = 250
const UNDELIVERABLE_PAUSE_MS = 10_000

export function logStart({ node, tun, metricsUrl, dashboardUrl }: Daemon, log: Log): void {
  const { guid, isPrivate } = node.status()
  const overlay = isPrivate ? 'a private overlay' : 'an open overlay, with no network key'
  log('info', { event: 'started', guid, isPrivate }, `started in ${overlay}`)
  if (tun) {
    const { name, address } = tun.status()
    log(
      'info',
      { event: 'tun', device: name, address },
      `the IP tunnel is up: ${address} on ${name}`,
    )
  }
  if (metricsUrl) {
    log('info', { event: 'metrics', url: metricsUrl }, `serving ${metricsUrl}/metrics and /health`)
  }
  if (dashboardUrl) {
    log('info', { event: 'dashboard', url: dashboardUrl }, `the dashboard is at ${dashboardUrl}/`)
  }
}

export async function logJoining(
  { node, joined }: Daemon,
  log: Log,
  stopping: AbortSignal,
): Promise<void> {
  const fail = (cause: string) => log('error', { event: 'join-failed' }, `${cause}; still trying`)
  try {
    await joined
  } catch (error) {
    if (!stopping.aborted) fail(causeOf(error))
  }
  // A bootstrap that was down at first may turn out to have another key.
  const hasTurnedAway = () => node.status().counters.turnedAway > 0
  let isTold = stopping.aborted || hasTurnedAway()
  while (!stopping.aborted && !node.status().joined) {
    if (!isTold && hasTurnedAway()) {
      isTold = true
      fail('a node has another network key, or is not allowed ("tapestry doctor" says which)')
    }
    await sleep(JOIN_POLL_MS)
  }
  if (!stopping.aborted) log('info', { event: 'joined' }, 'joined the overlay')
}

export function logNeighbours(node: Tapestry, log: Log): void {
  node.addEventListener('neighbour:add', ({ detail: { guid: peer } }) => {
    log('info', { event: 'neighbour-added', peer }, `neighbour ${peer} added`)
  })
  node.addEventListener('neighbour:remove', ({ detail: { guid: peer, reason } }) => {
    const level = reason === 'evicted' ? 'warn' : 'info'
    log(level, { event: 'neighbour-removed', peer, reason }, `neighbour ${peer} ${reason}`)
  })
  node.addEventListener('link:change', ({ detail: { guid: peer, state, transport } }) => {
    const message = `link to ${peer} is ${state} (${transport})`
    log('debug', { event: 'link', peer, state, transport }, message)
  })
}

/** Whoever sent without waiting has gone by now. A burst of failures takes two lines. */
export function logUndeliverable(node: Pick<Tapestry, 'addEventListener'>, log: Log): void {
  let untold: { first: Undeliverable; count: number } | undefined
  let isPausing = false

  function tell(): void {
    isPausing = untold !== undefined
    if (!untold) return
    const { first, count } = untold
    const { to, topic, reason } = first
    const whom = typeof to === 'string' ? to : Object.entries(to).flat().join(' ')
    const others = count > 1 ? `, and ${count - 1} more` : ''
    const message = `a message to ${whom} on ${JSON.stringify(topic)} is undeliverable (${reason})`
    log('warn', { event: 'undeliverable', ...first, count }, message + others)
    untold = undefined
    setTimeout(tell, UNDELIVERABLE_PAUSE_MS).unref()
  }

  node.addEventListener('undeliverable', ({ detail }) => {
    // IP expects to lose packets.
    if (detail.topic === TUN_TOPIC) return
    untold ??= { first: detail, count: 0 }
    untold.count++
    if (!isPausing) tell()
  })
}

/** A late ack is over before its cause is known, so it takes one line where the others take two. */
export function logFailovers(failovers: Failovers, log: Log): void {
  failovers.explained.listen(({ time: began, peer, cause, durationMs }) => {
    const facts = { event: 'failover', peer, cause, began }
    const message = `failover from the link to ${peer}: ${CAUSE_WORDS[cause]}`
    if (durationMs === null) log('warn', facts, message)
    else log('info', { ...facts, durationMs }, `${message}; over after ${durationMs} ms`)
  })
  failovers.ended.listen(({ peer, cause, durationMs, outcome }) => {
    if (cause === 'late') return
    const message = `the link to ${peer} ${outcome} after ${durationMs} ms`
    log('info', { event: `link-${outcome}`, peer, cause, durationMs }, message)
  })
}
