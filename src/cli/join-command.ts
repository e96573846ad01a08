// The command by which another node joins this one, and from where it will work.

import { ipIn, isIpv6, scopeOf } from '../hosts/addresses/ip.js'

export interface Joinable {
  /** The best first. */
  addresses: readonly string[]
  isAnnounced: boolean
  isPrivate: boolean
}

export function joinInstructions({ addresses, isAnnounced, isPrivate }: Joinable): string[] {
  const command = (through: readonly string[], ...flags: string[]): string =>
    [
      '  tapestry node',
      ...flags,
      ...(isPrivate ? ['--network-key-file FILE'] : []),
      ...through.map((address) => `--bootstrap ${address}`),
    ].join(' ')
  const within = (scope: string): string[] =>
    addresses.filter((address) => (scopeOf(ipIn(address) ?? '') ?? 'public') === scope)
  const outside = addresses.filter((address) => !within('loopback').includes(address))

  if (addresses.length === 0) return ['This node has no address, so no other can join through it.']
  if (outside.length === 0) {
    return [
      'This node has no address that another host can reach. To join from this host:',
      command(bestOfEachFamily(addresses), '--dir "$(mktemp -d)"'),
    ]
  }
  if (isAnnounced) return ['To join from another host:', command(outside)]

  const [open, closed] = [bestOfEachFamily(within('public')), bestOfEachFamily(outside)]
  if (open.length === 0) {
    return [
      'This node has no public address; for the Internet, forward its port and use --announce.',
      'To join from a host on the same network:',
      command(closed),
    ]
  }
  if (open.length === closed.length) return ['To join from another host:', command(open)]
  const family = hasIpv6(open[0] as string) ? 'IPv6' : 'IPv4'
  return [
    `To join from another host that has ${family}:`,
    command(open),
    'From a host on the same network:',
    command(closed),
  ]
}

function hasIpv6(address: string): boolean {
  return isIpv6(ipIn(address) ?? '')
}

function bestOfEachFamily(addresses: readonly string[]): string[] {
  return [false, true].flatMap((v6) => addresses.find((each) => hasIpv6(each) === v6) ?? [])
}
