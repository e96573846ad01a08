// The checks that need a node: its ports, each bootstrap, UDP, NAT and a second path.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Status } from '../../core/base/types.js'
import { isLoopback } from '../../hosts/addresses/ranking.js'
import { withoutPeer } from '../../hosts/node/socket-addresses.js'
import type { StartedNode } from '../../libp2p/node.js'
import type { TapestryNode } from '../../libp2p/types.js'
import { type Warning, warningsOf, workingLinks } from '../warnings.js'
import { checkBootstraps } from './bootstraps.js'
import { type Finding, findingsOf } from './finding.js'
import { checkNat } from './nat.js'

/** A new link is on TCP until UDP has answered, which gets several tries in this time. */
const SETTLE_MS = 2000
const SETTLE_POLL_MS = 100

export interface NetworkSettings {
  bootstrap?: readonly string[]
  announce?: readonly string[]
}

export async function checkNetwork(
  started: StartedNode,
  { bootstrap = [], announce = [] }: NetworkSettings,
): Promise<Finding[]> {
  const bootstraps = await checkBootstraps(started, bootstrap)
  const status = await settled(started.node)
  const nat = await checkNat(started, announce.length > 0)
  return [...bootstraps, checkUdp(status), nat, ...checkPaths(status, bootstrap.length > 0)]
}

export function checkPorts({ addresses }: TapestryNode): Finding {
  const { ok, warning } = findingsOf('ports')
  const listed = addresses.map(withoutPeer).join(', ')
  if (!addresses.every(isLoopback)) return ok(`TCP and UDP are bound, for ${listed}`)
  return warning(
    `only this host can reach ${listed}`,
    'for other hosts, use --listen 4001, on a host with an address that is not link-local',
  )
}

async function settled(node: TapestryNode): Promise<Status> {
  const deadline = performance.now() + SETTLE_MS
  for (;;) {
    const status = node.status()
    const isSettled =
      status.links.every(({ transport }) => transport === 'udp') &&
      status.table.every(({ entries }) => entries.every(({ reach }) => reach === 'link'))
    if (isSettled || performance.now() > deadline) return status
    await sleep(SETTLE_POLL_MS)
  }
}

function checkUdp(status: Status): Finding {
  const { ok, skipped, warning } = findingsOf('udp')
  const blocked = warningsOf(status).find(({ code }) => code === 'no-udp')
  if (blocked) return warning(blocked.message, blocked.advice)
  if (workingLinks(status) === 0) return skipped('there is no link to try it on')
  return ok('every link that is up uses UDP')
}

function checkPaths(status: Status, hasBootstrap: boolean): Finding[] {
  const { ok, skipped, warning, failure } = findingsOf('paths')
  const toldElsewhere: Warning['code'][] = ['no-udp', 'tun-closed', 'tun-conflict']
  if (hasBootstrap) toldElsewhere.push('not-joined')
  const faults = warningsOf(status)
    .filter(({ code }) => !toldElsewhere.includes(code))
    .map(({ code, message, advice }) => (code === 'isolated' ? failure : warning)(message, advice))
  const working = workingLinks(status)
  if (working > 1) return [ok(`${working} links are up, so a cut one has a way round`), ...faults]
  return faults.length > 0 ? faults : [skipped('this node has no neighbours')]
}
