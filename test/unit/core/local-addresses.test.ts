// The rule on local addresses, as pure functions: nothing here opens a socket.

import { expect, test } from 'vitest'
import type { Links } from '../../../src/core/link/links.js'
import { openStream } from '../../../src/libp2p/dial.js'
import { isLocalAddress, remoteAddressOf, vetted } from '../../../src/libp2p/local-addresses.js'

const REMOTE = ['/ip4/192.0.2.1/tcp/1', '/ip4/10.0.0.1/tcp/1', '/ip6/2001:db8::1/tcp/1']
const LOCAL = [
  ...['127.0.0.1', '127.255.0.9', '0.0.0.0', '169.254.0.1', '224.0.0.1', '255.255.255.255'],
  ...['127.1', '0x7f000001', '0177.0.0.1', 'localhost'],
]
  .map((host) => `/ip4/${host}/tcp/1`)
  .concat(
    ['::', '::1', '0:0:0:0:0:0:0:1', 'fe80::1', 'FE80::1%eth0', 'ff02::1', 'fd00:ec2::254']
      .concat('::ffff:127.0.0.1', '::ffff:a9fe:1')
      .map((host) => `/ip6/${host}/tcp/1`),
    '/ip6zone/eth0/ip6/fe80::1/tcp/1',
    '/unix/%2Frun%2Fsocket',
    // libp2p resolves a dnsaddr wherever it stands, and dials what it finds in place of the whole.
    '/ip4/192.0.2.1/tcp/1/dnsaddr/host.invalid',
    '/ip4/192.0.2.1/tcp/1/ip4/127.0.0.1/tcp/1',
  )

test.for(LOCAL)('%s is local, and is not to be dialled', async (address) => {
  expect(isLocalAddress(address)).toBe(true)
  await expect(remoteAddressOf(address)).rejects.toThrow('its address')
})

test.for(REMOTE)('%s is dialled as it is', async (address) => {
  expect(isLocalAddress(address)).toBe(false)
  expect(await remoteAddressOf(address)).toBe(address)
})

test('a name is judged by where it leads', async () => {
  await expect(remoteAddressOf('/dns4/localhost/tcp/1')).rejects.toThrow('is local')
  await expect(remoteAddressOf('/dnsaddr/host.invalid')).rejects.toThrow('names no host')
})

test('only the remote addresses of a contact reach libp2p, or the application', async () => {
  const addresses = [...LOCAL, ...REMOTE]
  const dialled: string[] = []
  const connections = {
    openConnection(target: object) {
      dialled.push(String(target))
      return Promise.reject(new Error('this is a stand-in'))
    },
  }
  const { signal } = new AbortController()
  const dial = { addresses, expected: undefined, reserves: false, mustBeRemote: true, signal }
  await expect(openStream(connections as never, dial)).rejects.toThrow()
  expect(dialled).toEqual(REMOTE)

  const links = (mustBeRemote: boolean) => ({ mustBeRemote: () => mustBeRemote }) as never as Links
  expect(vetted({ guid: '', addresses }, links(true)).addresses).toEqual(REMOTE)
  expect(vetted({ guid: '', addresses }, links(false)).addresses).toEqual(addresses)
})
