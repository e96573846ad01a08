// The rules on addresses, as pure functions: nothing here opens a socket.

import { describe, expect, test } from 'vitest'
import { tunAddressOf } from '../../src/daemon/tun/address.js'
import {
  AddressFilter,
  type Exclusion,
  type InterfaceAddress,
  isLocalAddress,
  NO_ZONES,
  OVER_ITSELF,
  parseExclusion,
} from '../../src/hosts/addresses/filter.js'
import { type Candidate, rank } from '../../src/hosts/addresses/ranking.js'
import { guidOf } from '../../src/index.js'
import { at, LOCAL, REMOTE } from '../support/address-samples.js'

function on(name: string, cidr: string, isDefault = false): InterfaceAddress {
  const [host = '', bits] = cidr.split('/')
  return { name, host, prefixBits: Number(bits), isDefault }
}

describe('local addresses', () => {
  test.for(LOCAL)('%s is local', (address) => expect(isLocalAddress(address)).toBe(true))
  test.for(REMOTE)('%s is not', (address) => expect(isLocalAddress(address)).toBe(false))
})

describe('the filter', () => {
  const [mine, theirs] = [tunAddressOf(guidOf('mine')), tunAddressOf(guidOf('theirs'))]

  test("refuses the tunnel's addresses, and any other that its device is given", () => {
    const device = [on('mesh', `${mine}/16`), on('mesh', '10.9.0.1/24')]
    const filter = new AddressFilter([], [...device, on('eth0', '10.0.0.1/24')])

    const faults = [mine, theirs, '10.9.0.1', '10.0.0.1'].map((host) => filter.faultOf(host))

    expect(faults).toEqual([OVER_ITSELF, OVER_ITSELF, OVER_ITSELF, undefined])
    expect(new AddressFilter([], []).faultOf(theirs)).toBe(OVER_ITSELF)
  })

  test("lets a site use its own network, if that has the tunnel's prefix by chance", () => {
    const filter = new AddressFilter([], [on('eth0', 'fd74:1:2:3::1/64'), on('mesh', `${mine}/16`)])

    expect(filter.faultOf('fd74:1:2:4::9')).toBeUndefined()
    expect(filter.faultOf(theirs)).toBe(OVER_ITSELF)
  })

  test('refuses link-local IPv6, and not link-local IPv4, which needs no zone', () => {
    const filter = new AddressFilter([], [])
    expect([filter.faultOf('fe80::1'), filter.faultOf('169.254.3.4')]).toEqual([
      NO_ZONES,
      undefined,
    ])
  })

  const interfaces = [
    on('eth0', '10.0.0.1/24'),
    on('eth0:1', '10.0.0.2/24'),
    on('eth0.7', '10.0.7.1/24'),
    on('eth007', '10.0.8.1/24'),
    on('wg0', 'fd00::1/64'),
  ]
  test.for([
    ['eth0', ['10.0.0.1', '10.0.0.2']],
    ['eth0.7', ['10.0.7.1']],
    ['*0', ['10.0.0.1', '10.0.0.2', 'fd00::1']],
    ['e*7', ['10.0.7.1', '10.0.8.1']],
    ['eth', []],
    ['10.0.0.0/21', ['10.0.0.1', '10.0.0.2', '10.0.7.1', '10.0.0.99']],
    ['10.0.0.2', ['10.0.0.2']],
    ['::/0', ['fd00::1']],
    ['0.0.0.0/0', ['10.0.0.1', '10.0.0.2', '10.0.7.1', '10.0.8.1', '10.0.0.99']],
  ] as const)('excluding %s leaves out %j', ([text, excluded]) => {
    const filter = new AddressFilter([parseExclusion(text) as Exclusion], interfaces)
    const hosts = [...interfaces.map(({ host }) => host), '10.0.0.99']
    expect(hosts.filter((host) => filter.faultOf(host))).toEqual(excluded)
  })
})

describe('the ranking', () => {
  const found = (own: InterfaceAddress, hasWorked = false): Candidate => ({
    address: at(own.host),
    on: own,
    isAnnounced: false,
    hasWorked,
  })
  const twelve = (make: (i: number) => Candidate) => Array.from({ length: 12 }, (_, i) => make(i))
  const unnamed = twelve((i) => found(on(`net${i}`, `172.${17 + i}.0.1/16`)))

  test.for([
    ['is public', found(on('wan', '192.0.2.1/24'))],
    ['is on the default route', found(on('lan', '10.0.0.1/24', true))],
    ['has worked', found(on('lan', '10.0.0.1/24'), true)],
  ] as const)('puts an address that %s before twelve others', ([, best]) => {
    expect(rank([...unnamed, best])[0]).toBe(best.address)
  })

  test('puts bridges last, and a public address before those that containers have used', () => {
    const bridges = (used: boolean) => twelve((i) => found(on(`br-${i}`, `172.17.${i}.1/24`), used))

    expect(rank([...bridges(false), found(on('lan', '10.0.0.1/24'))])[0]).toBe(at('10.0.0.1'))
    const wan = found(on('wan', '192.0.2.1/24', true))
    expect(rank([...bridges(true), wan])[0]).toBe(wan.address)
  })

  test('starts with IPv4 if there is any but loopback, and lets the families take turns', () => {
    const loopback = [found(on('lo', '::1/128')), found(on('lo', '127.0.0.1/8'))]
    const six = found(on('wan', '2001:db8::1/64', true), true)

    expect(rank([six, ...unnamed]).slice(0, 2)).toEqual(['172.17.0.1', '2001:db8::1'].map(at))
    expect(rank([...loopback, six])).toEqual(['2001:db8::1', '127.0.0.1', '::1'].map(at))
  })

  test('keeps announced addresses first, in their order', () => {
    const told = [at('2001:db8::1'), '/dns/a.example.org/tcp/1', at('10.0.0.1')]
    const announced = told.map((address) => ({ address, isAnnounced: true, hasWorked: false }))

    expect(rank([...unnamed, ...announced]).slice(0, 3)).toEqual(told)
  })
})
