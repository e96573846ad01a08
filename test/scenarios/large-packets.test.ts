import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { seed } from './story.js'

const USUAL = 1232

function jumboNetwork() {
  const net = simulate({ nodes: 3, seed, topology: uniform(1) })
  const [alice, bob] = net.nodes
  const sizes: number[] = []
  let delivered = 0
  for (const { machine } of net.nodes) machine.largestDatagram = 8972
  net.network.tap = (packet, from) => {
    if (from === alice.machine) sizes.push(packet.length)
    return packet
  }
  bob.handle('bulk', () => void delivered++)

  /** Says how many of 300 messages arrived, and which large packets left. */
  function burst() {
    sizes.length = 0
    delivered = 0
    for (let count = 0; count < 300; count++) alice.send(bob.guid, 'bulk', new Uint8Array(1000))
    net.run(seconds(2))
    return { delivered, large: sizes.filter((size) => size > USUAL) }
  }
  return { net, alice, bob, burst }
}

test('a busy link proves a larger size with one packet, and then fills it', () => {
  const { delivered, large } = jumboNetwork().burst()
  expect(delivered).toBe(300)
  expect(large[0]).toBe(8972)
  expect(large.length).toBeGreaterThan(25)
  expect(Math.max(...large)).toBe(8972)
})

test('a path that drops the trial costs that packet alone', () => {
  const { net, alice, burst } = jumboNetwork()
  net.network.everywhere = { largestDatagram: 1472 }
  expect(burst()).toEqual({ delivered: 300, large: [8972] })
  expect(alice.overlay.status().counters).toMatchObject({ failovers: 0, resent: 0 })
})

test('a path that stops taking the proved size loses no message, and stays on UDP', () => {
  const { net, alice, bob, burst } = jumboNetwork()
  burst()
  net.network.everywhere = { largestDatagram: 1472 }
  expect(burst().delivered).toBe(300)
  expect(burst().large.length).toBeLessThanOrEqual(1)
  expect(alice.linkTo(bob)).toMatchObject({ state: 'up', transport: 'udp' })
})

test('what was in large packets when the link is cut goes by a relay that takes none', () => {
  const { net, alice, bob, burst } = jumboNetwork()
  burst()
  for (const { machine } of net.nodes) machine.largestDatagram = 0
  net.cut(alice, bob)
  expect(burst().delivered).toBe(300)
})
