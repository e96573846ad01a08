// The lab's faults really happen. Were one to do nothing, the tests that use it would still pass.

import { expect, test } from 'vitest'
import { openLab } from './harness/for-tests.js'
import { addNatHost } from './harness/nat.js'
import type { Host } from './harness/network.js'

const PORT = 7000

/** Tells each sender what its address and port look like from here. */
const MIRROR = `
  const udp = dgram.createSocket('udp4').on('message', (_, { address, port }) =>
    udp.send(address + ':' + port, port, address))
  udp.bind(${PORT})
  setTimeout(process.exit, 20_000)`

/** Asks a few times, and prints the first answer, or nothing. */
const ask = (ip: string, bytes: number) => `
  const udp = dgram.createSocket('udp4').on('message', (text) => {
    process.stdout.write(text)
    process.exit()
  })
  udp.bind(${PORT + 1})
  setInterval(() => udp.send(Buffer.alloc(${bytes}), ${PORT}, '${ip}'), 50)
  setTimeout(process.exit, 1_000)`

async function mirrorOn(host: Host) {
  // It ends by itself, or with this process.
  host.namespace.run([process.execPath, '--eval', MIRROR]).catch(() => {})
  await expect.poll(() => host.namespace.run(['ss', '-Hul'])).not.toBe('')
  return (from: Host, bytes = 1) =>
    from.namespace.run([process.execPath, '--eval', ask(host.ip, bytes)])
}

test('faults drop what they name, and nothing else', async () => {
  const { network } = await openLab()
  const [a, b, c] = [await network.addHost(), await network.addHost(), await network.addHost()]
  const seenFrom = await mirrorOn(a)

  await network.cut(a, b)
  await network.block('tcp', c)
  await network.dropLargerThan(1_280, c)
  expect(await seenFrom(b)).toBe('')
  expect(await seenFrom(c, 1_252)).toContain(c.ip)
  expect(await seenFrom(c, 1_253)).toBe('')

  await network.heal()
  await network.block('udp', c)
  expect(await seenFrom(b)).toContain(b.ip)
  expect(await seenFrom(c)).toBe('')
})

test('a NAT translates, rebinds, and lets nothing in unasked', async () => {
  const { network } = await openLab()
  const [open, hidden] = [await network.addHost(), await addNatHost(network)]
  const seenFrom = await mirrorOn(open)

  expect(await (await mirrorOn(hidden))(open)).toBe('')
  expect(await seenFrom(hidden)).toContain(`${hidden.ip}:41`)
  const outsideIp = network.freshAddress()
  await hidden.rebind(outsideIp)
  expect(await seenFrom(hidden)).toContain(`${outsideIp}:42`)
})
