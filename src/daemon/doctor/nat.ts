// Finds NAT as STUN does: neighbours say where this node's packets come from.

import { isIP } from 'node:net'
import type { Guid } from '../../core/base/guid.js'
import { fromEndpoint, isLoopbackHost, socketAddressOf } from '../../hosts/node/socket-addresses.js'
import type { StartedNode } from '../../libp2p/node.js'
import type { TapestryNode } from '../../libp2p/types.js'
import { type Finding, findingsOf } from './finding.js'

const SEEN_AT_TOPIC = 'tapestry/seen-at/1'
const PEERS_ASKED = 4
const ANSWER_TIMEOUT_MS = 2000

const { ok, skipped, warning } = findingsOf('nat')

/** The reply is the asker's UDP endpoint as text, or empty if there is no such link. */
export function answerSeenAt({ node, overlay: { links } }: StartedNode): void {
  node.handle(SEEN_AT_TOPIC, ({ from }) => Buffer.from(links.get(from)?.endpoint ?? ''))
}

export async function checkNat(
  { node, overlay, candidates }: StartedNode,
  announces: boolean,
): Promise<Finding> {
  const remote = overlay.links
    .all()
    .filter(({ state, endpoint, isLocal }) => state === 'up' && endpoint && !isLocal)
  const answers = await Promise.all(remote.slice(0, PEERS_ASKED).map(({ peer }) => ask(node, peer)))
  const seen = [...new Set(answers.flat())]
  if (seen.length === 0) return skipped('it takes a UDP link with a daemon on another host to tell')

  const outside = seen.filter((each) => !candidates.isOwnHost(hostOf(each)))
  if (outside.length === 0) return ok(`none: neighbours see this node at ${seen.join(', ')}`)

  const found = `this node is behind NAT, and neighbours see it at ${outside.join(', ')}`
  if (remote.some(({ dialled }) => !dialled)) return ok(`${found}; they can dial it`)
  const host = hostOf(outside[0] as string)
  const port = socketAddressOf(node.addresses[0] ?? '')?.port ?? 4001
  const cure = announces
    ? 'no neighbour has dialled the announced address yet, so check that the port is forwarded'
    : `for direct links, forward TCP and UDP port ${port} and add ` +
      `--announce /ip${isIP(host)}/${host}/tcp/${port}`
  return warning(found, `it works, but needs a relay to other nodes behind NAT; ${cure}`)
}

/** A node that runs the library alone does not answer, and any node may answer nonsense. */
async function ask(node: TapestryNode, peer: Guid): Promise<string[]> {
  const reply = await node
    .request(peer, SEEN_AT_TOPIC, new Uint8Array(), { timeout: ANSWER_TIMEOUT_MS })
    .catch(() => undefined)
  const endpoint = Buffer.from(reply?.data ?? []).toString()
  const isEndpoint = /^[\da-f.:[\]]{1,47}:\d{1,5}$/.test(endpoint) && isIP(hostOf(endpoint)) > 0
  return isEndpoint && !isLoopbackHost(hostOf(endpoint)) ? [endpoint] : []
}

function hostOf(endpoint: string): string {
  return fromEndpoint(endpoint).host
}
