// How tunnels are shown to people.

import { formatEndpoint } from '../daemon/tunnels/endpoint.js'
import type { Terms, TunnelStatus } from '../daemon/tunnels/tunnels.js'
import { formatBytes, formatTable } from './format.js'

export function describeTunnel(terms: Terms): string {
  const service = JSON.stringify(terms.service)
  const [local, peers] = endsOf(terms)
  if (terms.type === 'expose') return `exposing ${local} as ${service} to ${peers}`
  return `forwarding ${local} to ${service} at ${peers}`
}

export function tunnelTable(tunnels: readonly TunnelStatus[]): string[] {
  if (tunnels.length === 0) return []
  const counts = ['OPEN', 'TOTAL', 'FAILED', 'REFUSED']
  const head = ['TUNNEL', 'SERVICE', ...counts, 'SENT', 'RECEIVED', 'TCP', 'PEERS']
  const rows = tunnels.map((tunnel) => [
    tunnel.type,
    JSON.stringify(tunnel.service),
    ...[tunnel.open, tunnel.connections, tunnel.failed, tunnel.refused].map(String),
    ...[tunnel.sent, tunnel.received].map(formatBytes),
    ...endsOf(tunnel),
  ])
  return ['', ...formatTable([head, ...rows])]
}

function endsOf(terms: Terms): [local: string, peers: string] {
  if (terms.type === 'forward') {
    return [formatEndpoint({ host: terms.bind, port: terms.port }), terms.guid]
  }
  return [terms.target, terms.allow.join(', ') || 'every holder of the network key']
}
