// Whether each bootstrap address leads to a node that lets this one in.

import { DIAL_TIMEOUT_MS } from '../../core/link/dialer.js'
import type { Link } from '../../core/link/link.js'
import { causeOf } from '../../hosts/node/errors.js'
import type { StartedNode } from '../../libp2p/node.js'
import { workingLinks } from '../warnings.js'
import { type Finding, findingsOf } from './finding.js'

const ADVICE: Array<[cause: RegExp, advice: string]> = [
  [/network key/, 'give every node the same key file, or none; "tapestry keygen" makes one'],
  [/this node does not allow/, 'add its GUID to --allow-peer, or take it off --deny-peer'],
  [
    /may not allow/,
    'add the GUID that "tapestry id" prints to its --allow-peer, or take it off its --deny-peer',
  ],
  [/link-local|multicast|through the overlay/, 'use another of its addresses'],
  [/excluded/, 'use another of its addresses, or change --exclude-interface'],
  [/identity of this node/, 'on the copy, stop the node and remove identity.json'],
  [/refused/, 'start the node there, or correct the port'],
  [/does not resolve/, "correct the name, or check this host's DNS"],
  [/another node/, 'it has a new identity; copy its address again from its "tapestry status"'],
  [/version/, 'upgrade the older of the two nodes'],
  [/not Tapestry|handshake/, 'something else listens there; correct the port'],
]
const OTHERWISE = 'check the address, and that its firewall lets TCP in on that port'

const { ok, skipped, warning, failure } = findingsOf('bootstrap')

export async function checkBootstraps(
  started: StartedNode,
  addresses: readonly string[],
): Promise<Finding[]> {
  if (addresses.length === 0) return [skipped('none is set, so other nodes must join this one')]
  const causes = await Promise.all(addresses.map((address) => faultOf(started, address)))
  const isIn = workingLinks(started.node.status()) > 0
  return addresses.map((address, index) => {
    const cause = causes[index]
    if (cause === undefined) return ok(`${address} lets this node in`)
    // One list often serves all the nodes that are on it.
    if (cause.includes('this node itself')) return skipped(`${address} is this node itself`)
    const advice = ADVICE.find(([pattern]) => pattern.test(cause))?.[1] ?? OTHERWISE
    return (isIn ? warning : failure)(`${address}: ${cause}`, advice)
  })
}

async function faultOf(started: StartedNode, address: string): Promise<string | undefined> {
  const { links } = started.overlay
  try {
    const peer = await started.whoIsAt(address, AbortSignal.timeout(DIAL_TIMEOUT_MS))
    // A second hello would take a working link off UDP for a moment.
    if (links.get(peer)?.state === 'up') return undefined
  } catch (error) {
    return causeOf(error)
  }
  const result = await new Promise<Link | Error>((resolve) =>
    links.dialer.dial({ addresses: [address] }, resolve),
  )
  return result instanceof Error ? result.message : undefined
}
