// Which addresses a dial hands to libp2p. Nothing here opens a socket.

import { generateKeyPair } from '@libp2p/crypto/keys'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { expect, test } from 'vitest'
import { tunAddressOf } from '../../src/daemon/tun/address.js'
import { guidOf } from '../../src/index.js'
import { Candidates } from '../../src/libp2p/candidates.js'
import { Dial } from '../../src/libp2p/dial.js'
import { at, LOCAL, REMOTE } from '../support/address-samples.js'

/** What reaches a stub for libp2p, where the names lead to those addresses. */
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
        throw new Error('this is a stub')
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

test('only the remote addresses of a contact reach libp2p', async () => {
  expect(await dialled([...LOCAL, ...REMOTE])).toEqual(REMOTE)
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
