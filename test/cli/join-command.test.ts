import { describe, expect, test } from 'vitest'
import { joinInstructions } from '../../src/cli/join-command.js'
import { at } from '../support/address-samples.js'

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
