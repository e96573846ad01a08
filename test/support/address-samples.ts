// Addresses that another host's contact may list, and those that it must not be trusted with.

import { addressAt } from '../../src/hosts/node/socket-addresses.js'

export const at = (host: string): string => addressAt({ host, port: 1 })

export const REMOTE = ['192.0.2.1', '10.0.0.1', '2001:db8::1'].map(at)
export const LOCAL = [
  ...['127.0.0.1', '127.255.0.9', '0.0.0.0', '169.254.0.1', '224.0.0.1', '255.255.255.255'],
  ...['127.1', '0x7f000001', '0177.0.0.1', 'localhost'],
  ...['::', '::1', '0:0:0:0:0:0:0:1', 'fe80::1', 'FE80::1%eth0', 'ff02::1', 'fd00:ec2::254'],
  ...['::ffff:127.0.0.1', '::ffff:a9fe:1'],
]
  .map(at)
  .concat(
    '/ip6zone/eth0/ip6/fe80::1/tcp/1',
    '/unix/%2Frun%2Fsocket',
    '/ip4/192.0.2.1/tcp/1/dnsaddr/host.invalid',
    '/ip4/192.0.2.1/tcp/1/ip4/127.0.0.1/tcp/1',
  )
