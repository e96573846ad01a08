import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readConfig } from '../../../src/daemon/config/config-file.js'
import { withTunFlags } from '../../../src/daemon/tun/flags.js'
import { scratchFolder } from '../../support/scratch-folder.js'

const [A, B] = [...'ab'].map((digit) => digit.repeat(40))

test('a [tun] section of the first format is read', async () => {
  expect((await readConfig('test/fixtures/config-v1/tun.toml')).tun).toEqual({
    allow: [A, B],
    name: 'mesh0',
    mtu: 9000,
    classes: [
      { protocol: 6, ports: [{ first: 22, last: 22 }], prefer: 'latency' },
      { ports: [{ first: 5000, last: 5100 }], policy: 'campus' },
    ],
  })
})

test.for([
  ['mtu = 1279', 'line 2: tun.mtu: it must be a whole number from 1280 to 65000'],
  ['name = "../all"', 'line 2: tun.name: a name has 1 to 15'],
  ['allow = ["abc"]', 'line 2: tun.allow[0]: "abc" is not a GUID'],
  ['[[tun.classes]]\nport = 22', 'line 3: tun.classes[0].port: unknown key; did you mean "ports"?'],
  ['[[tun.classes]]\nports = [22]', 'a class needs a "prefer" or a "policy"'],
  ['[[tun.classes]]\nports = [70000]', 'line 3: tun.classes[0].ports[0]: a port is a number'],
  ['[[tun.classes]]\nports = ["9-1"]', 'a port is a number from 1 to 65535, or a range'],
  ['[[tun.classes]]\nprotocol = "ssh"', 'line 3: tun.classes[0].protocol: it must be "tcp"'],
  ['[[tun.classes]]\nprotocol = "icmp"\nports = [1]\nprefer = "loss"', 'only tcp, udp and sctp'],
])('%j is refused', async ([toml, message]) => {
  const file = join(scratchFolder(), 'node.toml')
  writeFileSync(file, `[tun]\n${toml}\n`)
  await expect(readConfig(file)).rejects.toThrow(message)
})

test("flags keep the rest of the file's section", () => {
  const file = { tun: { mtu: 9000, allow: [A] } }
  expect(withTunFlags(file, { tun: true })).toEqual(file)
  expect(withTunFlags(file, { allow: [B.toUpperCase()] }).tun).toEqual({ mtu: 9000, allow: [B] })
  expect(withTunFlags({}, { tun: true })).toEqual({ tun: {} })
  expect(withTunFlags({}, {})).toEqual({})
  expect(() => withTunFlags({}, { allow: [B] })).toThrow('it needs --tun')
})
