// The rules on addresses, as pure functions: nothing here opens a socket.

import { generateKeyPair } from '@libp2p/crypto/keys'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { describe, expect, test } from 'vitest'
import { joinInstructions } from '../../../src/cli/join-command.js'
import {
  AddressFilter,
  type InterfaceAddress,
  isLocalAddress,
  NO_ZONES,
  OVER_ITSELF,
} from '../../../src/core/link/addresses/filter.js'
import { type Candidate, rank } from '../../../src/core/link/addresses/ranking.js'
import type { Links } from '../../../src/core/link/links.js'
import { tunAddressOf } from '../../../src/daemon/tun/address.js'
import { addressAt } from '../../../src/hosts/node/socket-addresses.js'
import { guidOf } from '../../../src/index.js'
import { vetted } from '../../../src/libp2p/addresses.js'
import { Candidates } from '../../../src/libp2p/candidates.js'
import { Dial } from '../../../src/libp2p/dial.js'
import { parseExclusions } from '../../../src/libp2p/options.js'

const at = (host: string): string => addressAt({ host, port: 1 })

function on(name: string, cidr: string, isDefault = false): InterfaceAddress {
  const [host = '', bits] = cidr.split('/')
  return { name, host, prefixBits: Number(bits), isDefault }
}

describe('local addresses', () => {
  const REMOTE = ['192.0.2.1', '10.0.0.1', '2001:db8::1'].map(at)
  const LOCAL = [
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

  test.for(LOCAL)('%s is local', (address) => expect(isLocalAddress(address)).toBe(true))
  test.for(REMOTE)('%s is not', (address) => expect(isLocalAddress(address)).toBe(false))

  /** What reaches a stand-in for libp2p, where the names lead to those addresses. */
  async function dialled(addresses: string[], names: Record<string, string[]> = {}) {
    const targets: string[] = []
    const components = {
      peerId: peerIdFromPrivateKey(await generateKeyPair('Ed25519')),
      connectionGater: {},
      addressManager: { getAnnounceAddrs: () => [] },
      transportManager: {
        getAddrs: () => [],
        async dial(target: object) {
          targets.push(String(target))
          throw new Error('this is a stand-in')
        },
      },
    } as never
    const candidates = new Candidates(components, [])
    candidates.names.resolve = async (address) => names[address] ?? []
    candidates.faultOfRoute = async (address) => candidates.faultOfAddress(address)
    const parts = { components, candidates, reserves: false }
    const dial = new Dial(parts, { addresses, mustBeRemote: true })
    await expect(dial.open(new AbortController().signal)).rejects.toThrow()
    return targets
  }

  test('only the remote addresses of a contact reach libp2p, or the application', async () => {
    const addresses = [...LOCAL, ...REMOTE]
    expect(await dialled(addresses)).toEqual(REMOTE)

    const links = (mustBeRemote: boolean) =>
      ({ mustBeRemote: () => mustBeRemote }) as never as Links
    expect(vetted({ guid: '', addresses }, links(true)).addresses).toEqual(REMOTE)
    expect(vetted({ guid: '', addresses }, links(false)).addresses).toEqual(addresses)
  })

  test('a name is judged by each address that it leads to, and may lead to itself', async () => {
    const [list, name] = ['/dnsaddr/list.invalid', '/dns/host.invalid/tcp/1']
    const inOverlay = [at(tunAddressOf(guidOf('a'))), `${at('192.0.2.9')}/memory/tapestry`]
    const names = { [list]: [list, name], [name]: [...LOCAL, ...inOverlay, ...REMOTE] }

    expect(await dialled([list], names)).toEqual(REMOTE)
  })

  test('one dial tries at most 64 names and addresses', async () => {
    const name = '/dns/host.invalid/tcp/1'
    const many = Array.from({ length: 200 }, (_, i) => at(`192.0.2.${i + 1}`))

    expect(await dialled([name], { [name]: many })).toEqual(many.slice(0, 63))
  })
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
    const filter = new AddressFilter(parseExclusions([text]), interfaces)
    const hosts = [...interfaces.map(({ host }) => host), '10.0.0.99']
    expect(hosts.filter((host) => filter.faultOf(host))).toEqual(excluded)
  })

  test.for(['', '10.0.0.0/33', '10.0.0/8', '10.0.*', 'fd00:::1', 7])('%j is no exclusion', (text) =>
    expect(() => parseExclusions([text])).toThrow('is neither a name'),
  )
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

describe('the join command', () => {
  const printed = (hosts: string[], isAnnounced = false): string[] =>
    joinInstructions({ addresses: hosts.map(at), isAnnounced, isPrivate: false })
  const through = (...hosts: string[]): string =>
    `  tapestry node ${hosts.map((host) => `--bootstrap ${at(host)}`).join(' ')}`

  test('names the best public address of each family, and no other', () => {
    expect(printed(['10.0.0.1', '2001:db8::1', '192.0.2.1', '192.0.2.2', '127.0.0.1'])).toEqual([
      'To join from another host:',
      through('192.0.2.1', '2001:db8::1'),
    ])
  })

  test('names what was announced', () => {
    expect(printed(['10.0.0.1', '10.0.0.2'], true)[1]).toBe(through('10.0.0.1', '10.0.0.2'))
  })

  test('says how far its addresses reach', () => {
    expect(printed(['10.0.0.1', '2001:db8::1'])).toEqual([
      'To join from another host that has IPv6:',
      through('2001:db8::1'),
      'From a host on the same network:',
      through('10.0.0.1', '2001:db8::1'),
    ])
    expect(printed(['10.0.0.1', '172.17.0.1', '127.0.0.1'])).toEqual([
      expect.stringContaining('no public address'),
      'To join from a host on the same network:',
      through('10.0.0.1'),
    ])
    expect(printed(['127.0.0.1'])[0]).toContain('no address that another host can reach')
    expect(printed([])).toEqual([expect.stringContaining('no address')])
  })
})
