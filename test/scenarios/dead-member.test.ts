import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import { simulate } from '../../sim/engine/simulation.js'
import { expectOneOverlay, seed, timeOf } from './story.js'

test.each([
  { nodes: 4, dead: 1 },
  { nodes: 12, dead: 3 },
  { nodes: 30, dead: 4 },
])('$dead dead of $nodes members do not hold up a join', ({ nodes, dead }) => {
  const net = simulate({ nodes, seed })
  const bootstrap = net.nodes.slice(0, 1)
  const join = () => timeOf(net, net.add({ bootstrap }).started)
  const usualMs = Math.max(join(), join(), join())

  const victims = net.nodes.slice(1, 1 + dead)
  net.partition(victims)
  for (const victim of victims) victim.crash()
  expect(Math.max(join(), join(), join())).toBeLessThan(usualMs + seconds(1))
  net.run(seconds(60))
  expectOneOverlay(net)
})

test('a member that was too slow for a join still learns of the newcomer', () => {
  const net = simulate({ nodes: 4, seed })
  const [gateway, slow] = net.nodes
  slow.stall(seconds(2))
  const newcomer = net.add({ bootstrap: [gateway] })
  expect(timeOf(net, newcomer.started)).toBeLessThan(seconds(2))
  net.run(seconds(2.5))
  expectOneOverlay(net)
})
