// What in a node's status deserves its owner's attention, and what to do about it.

import type { Guid } from '../core/base/guid.js'
import type { Status } from '../core/base/types.js'
import type { TunStatus } from './tun/tun.js'

const PEERS_NAMED = 3
export const TUN_ADVICE =
  'remove that route or address, or leave fd74::/16 out of the other VPN; "ip -6 route" and "ip -6 rule" show it'

export interface Warning {
  /** Programs match on it, so it never changes. */
  code:
    | 'duplicate-identity'
    | 'not-joined'
    | 'isolated'
    | 'no-second-path'
    | 'links-down'
    | 'no-udp'
    | 'unreachable'
    | 'flow-at-risk'
    | 'tun-closed'
    | 'tun-conflict'
  message: string
  advice: string
}

type Watched = Status & { tun?: TunStatus | null }

/** The gravest first. */
export function warningsOf(status: Watched): Warning[] {
  return [
    duplicateIdentity,
    reach,
    linksDown,
    withoutUdp,
    unreachable,
    flowsAtRisk,
    tunFault,
  ].flatMap((check) => check(status) ?? [])
}

/** Whether the node is part of its overlay. With any other warning it still carries traffic. */
export function isHealthy(warnings: readonly Warning[]): boolean {
  return !warnings.some(({ code }) => code === 'not-joined' || code === 'isolated')
}

export function workingLinks({ links }: Status): number {
  return links.filter(({ state }) => state !== 'down').length
}

function duplicateIdentity({ guid: self, duplicates }: Status): Warning | undefined {
  if (duplicates.length === 0) return undefined
  return {
    code: 'duplicate-identity',
    message: duplicates.includes(self)
      ? "another host runs with this node's identity, and peers deal with only one of the two"
      : `two hosts run with the identity of ${named(duplicates.map((guid) => ({ guid })))}`,
    advice: 'on the copy, stop the node and remove identity.json from its state folder',
  }
}

function reach(status: Status): Warning | undefined {
  const { joined, table, counters } = status
  const working = workingLinks(status)
  if (working === 0 && !joined) {
    return {
      code: 'not-joined',
      message: 'no bootstrap address or saved peer has let this node in',
      advice: '"tapestry doctor" tries each bootstrap address; with none, start a peer or add one',
    }
  }
  // The first node of an overlay has no neighbours, and nothing is wrong with it.
  if (working === 0 && (table.length > 0 || counters.evictions > 0)) {
    return {
      code: 'isolated',
      message: 'no link to any neighbour is up',
      advice: "check this host's network; the node keeps trying by itself",
    }
  }
  if (working !== 1) return undefined
  return {
    code: 'no-second-path',
    message: 'only one link is up, so there is no second path',
    advice: 'run a third node that both can reach, at best on another network',
  }
}

function linksDown({ links }: Status): Warning | undefined {
  const down = links.filter(({ state }) => state === 'down')
  if (down.length === 0) return undefined
  return {
    code: 'links-down',
    message: `the link is down to ${named(down)}`,
    advice: 'traffic takes other routes where there are any; "tapestry trace GUID" shows them',
  }
}

function withoutUdp({ links }: Status): Warning | undefined {
  const onTcp = links.filter(({ state, transport }) => state === 'up' && transport === 'stream')
  if (onTcp.length === 0) return undefined
  return {
    code: 'no-udp',
    message: `UDP does not get through to ${named(onTcp)}, so TCP stands in`,
    advice: 'open the listening port for UDP too, at both ends; TCP is slow to recover from loss',
  }
}

function unreachable({ table }: Status): Warning | undefined {
  const lost = table.flatMap(({ entries }) => entries).filter(({ reach }) => reach === 'none')
  if (lost.length === 0) return undefined
  return {
    code: 'unreachable',
    message: `no route leads to ${named(lost)}`,
    advice: 'see whether it is running; a node that stays silent is evicted',
  }
}

function flowsAtRisk({ flows }: Status): Warning | undefined {
  const atRisk = flows.filter(({ state }) => state === 'at-risk')
  if (atRisk.length === 0) return undefined
  return {
    code: 'flow-at-risk',
    message: `the protected flow with ${named(atRisk)} cannot meet its budget`,
    advice: 'add a relay that is near both ends, or raise --max-interruption',
  }
}

function tunFault({ tun }: Watched): Warning | undefined {
  return tun ? tunWarningOf(tun) : undefined
}

export function tunWarningOf({ open, problem }: TunStatus): Warning | undefined {
  if (!problem) return undefined
  if (open) return { code: 'tun-conflict', message: problem, advice: TUN_ADVICE }
  return {
    code: 'tun-closed',
    message: `the IP tunnel is closed: ${problem}`,
    advice: 'mend that; the node tries again every second',
  }
}

function named(peers: readonly { guid: Guid }[]): string {
  const names = peers.slice(0, PEERS_NAMED).map(({ guid }) => guid.slice(0, 8))
  const rest = peers.length - names.length
  return names.join(', ') + (rest > 0 ? ` and ${rest} more` : '')
}
