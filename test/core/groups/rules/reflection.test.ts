// Jannotti's rules for packet reflection, on IP routers laid out as in the thesis's figures.

import { expect, test } from 'vitest'
import { REFLECTION_LIFETIME_MS } from '../../../../src/core/groups/rules/reflection.js'
import { copy, flow, IpNetwork, type NetworkOptions } from './ip-network.js'

/** E1 passes S's packets to E2, whose path branches off at R3, and to E3, which is beside it. */
function branching(options?: NetworkOptions): IpNetwork {
  const net = new IpNetwork('S-R1-R3-R4-E1 R3-E2 R4-E3', options)
  net.request('S', 'E1', ['E2', 'E3'])
  return net
}

/** B passes A's packets to C, which passes them to D and E. */
function chained(options?: NetworkOptions): IpNetwork {
  const net = new IpNetwork('A-R1-R2-B R1-C R1-D R1-E', options)
  net.request('B', 'C', ['D', 'E'])
  net.request('A', 'B', ['C'])
  return net
}

const demands = (net: IpNetwork) => net.steps.filter((step) => step.includes('demand'))

test('Rule 1: a request is an ask, an offer and a demand, and leaves an entry for its flow', () => {
  const net = branching({ passesOn: 'never' })
  expect(net.steps).toEqual([
    'E1>R4 ask 1 E2,E3',
    'R4>E1 offer 1 E2,E3',
    'E1>R4 demand 1 E2,E3',
    'R4>E1 confirm 1 E2,E3',
  ])
  expect(net.at('R4').reflect(flow('S', 'E1'), 0, 1).copies).toHaveLength(2)
  expect(net.at('R4').reflect({ ...flow('S', 'E1'), port: 2 }, 0, 2).copies).toEqual([])
})

test('Rule 2: a matching packet is copied under new addresses, and goes on with the tag', () => {
  expect(branching({ passesOn: 'never' }).send('S', 'E1')).toEqual({
    arrived: ['E1>E2:0', 'E1>E3:0', 'S>E1:1'],
    made: ['R4 E1>E2', 'R4 E1>E3'],
  })
})

test('Rule 3: a router does not make the copies that it has demanded of the next', () => {
  expect(branching().send('S', 'E1').made).toEqual(['R3 E1>E2', 'R4 E1>E3'])
})

test('Rule 4: a router offers the copies that would otherwise come back over its link', () => {
  expect(branching().steps).toContain('R3>R4 offer 2 E2')
})

test('Rule 5: asking the next router first gets a copy past one that would refuse it', () => {
  const made = (passesOn: NetworkOptions['passesOn']) => {
    // R2 reaches E2 by way of R3, though R1 is nearer to it still.
    const net = new IpNetwork('R3-E2 S-R1-R2-R3-E1 R1-E2', { passesOn })
    net.request('S', 'E1', ['E2'])
    return net.send('S', 'E1').made
  }
  expect(made('afterwards')).toEqual(['R3 E1>E2'])
  expect(made('recursively')).toEqual(['R1 E1>E2'])
})

test('Rule 6: an end host asks for the tag 1, even when all its copies are offered', () => {
  expect(demands(branching())[0]).toBe('E1>R4 demand 1 E2,E3')
})

test('Rule 7: a router passes its tag on only with all of its copies, and else adds one', () => {
  expect(demands(branching())[1]).toBe('R4>R3 demand 2 E2')
  const whole = new IpNetwork('S-R3-R4-E1 R3-E2 R3-E3')
  whole.request('S', 'E1', ['E2', 'E3'])
  expect(demands(whole)[1]).toBe('R4>R3 demand 1 E2,E3')
  whole.connect('R3-E1')
  expect(whole.send('S', 'E1').made).toEqual(['R3 E1>E2', 'R3 E1>E3'])
})

test('Rule 8: a full router drops an entry that it has passed on whole, at no cost', () => {
  const limits = { entries: 1, entriesPerInterface: 1 }
  const net = new IpNetwork('S-R3-R4-E1 R3-E2 R4-F1 R4-F2', { limits })
  net.request('S', 'E1', ['E2'])
  net.request('S', 'F1', ['F2'])
  expect(net.at('R4').size).toBe(1)
  expect(net.send('S', 'F1').made).toEqual(['R4 F1>F2'])
  expect(net.send('S', 'E1').made).toEqual(['R3 E1>E2'])
})

test('Rule 9: without the expected tag, a router makes every copy, and the host sees no change', () => {
  const net = branching()
  expect(net.at('R4').reflect(flow('S', 'E1'), 13, 99)).toMatchObject({ tag: 1, copies: [{}, {}] })
  net.connect('R1-R4')
  expect(net.send('S', 'E1')).toEqual({
    arrived: ['E1>E2:0', 'E1>E3:0', 'S>E1:1'],
    made: ['R4 E1>E2', 'R4 E1>E3'],
  })
})

test('Rule 9: a host whose routers are all bypassed makes the copies itself', () => {
  const net = branching()
  net.connect('S-E1')
  expect(net.send('S', 'E1').made).toEqual(['E1 E1>E2', 'E1 E1>E3'])
})

test('Rule 10: a copy that matches another entry brings that entry’s copies, and its tag', () => {
  expect(chained().send('A', 'B')).toEqual({
    arrived: ['A>B:1', 'B>C:1', 'C>D:0', 'C>E:0'],
    made: ['R1 B>C', 'R1 C>D', 'R1 C>E'],
  })
})

test('Rule 11: a tagged copy is not demanded without all that its tag stands for', () => {
  const demandOfR2 = (refused: string) => {
    const refuses = (router: string, { destination }) => router === 'R1' && destination === refused
    const net = new IpNetwork('A-R1-R2-B R1-D R1-E R1-C R2-C', { refuses })
    net.request('B', 'C', ['D', 'E'])
    net.request('A', 'B', ['C'])
    expect(net.send('A', 'B').arrived).toEqual(['A>B:1', 'B>C:1', 'C>D:0', 'C>E:0'])
    return demands(net).filter((step) => step.startsWith('R2>R1') && step.includes('C'))
  }
  expect(demandOfR2('nobody')).toEqual(['R2>R1 demand 1 C:1,D,E'])
  expect(demandOfR2('D')).toEqual([])
})

test('Rule 12: a request counts only on the interface that its flow leaves by', () => {
  const net = new IpNetwork('S-R1-E1 R1-M R1-E2')
  const ask = { flow: flow('S', 'E1'), tag: 1, nonce: 0, copies: [copy('E1', 'M')] }
  net.at('R1').receive({ ...ask, step: 'ask' }, 'M')
  expect(net.steps).toEqual([])
})

test('Rule 12: copies must be in the name of the flow’s destination', () => {
  const net = new IpNetwork('S-R1-E1 R1-E2 R1-E3')
  net.at('E1').request(flow('S', 'E1'), [copy('S', 'E2'), copy('E1', 'E3')])
  net.time.run(100)
  expect(net.steps).toContain('R1>E1 offer 1 E3')
})

test('a demand without the offer’s nonce leaves no state', () => {
  const net = new IpNetwork('S-R1-E1 R1-M')
  const demand = { flow: flow('S', 'E1'), tag: 1, nonce: 12345, copies: [copy('E1', 'M')] }
  net.at('R1').receive({ ...demand, step: 'ask' }, 'E1')
  net.at('R1').receive({ ...demand, step: 'demand' }, 'E1')
  expect(net.at('R1').size).toBe(0)
})

test('a router that refuses costs only efficiency', () => {
  const { arrived, made } = branching({ refuses: () => true }).send('S', 'E1')
  expect(arrived).toEqual(['E1>E2:0', 'E1>E3:0', 'S>E1:0'])
  expect(made).toEqual(['E1 E1>E2', 'E1 E1>E3'])
})

test.each(['ask', 'offer', 'demand', 'confirm'])(
  'no copy goes unmade when the %s is lost',
  (step) => {
    const net = new IpNetwork('S-R1-E1 R1-E2 R1-E3')
    net.request('S', 'E1', ['E2'])
    net.loses = (message) => message.step === step
    net.request('S', 'E1', ['E2', 'E3'])
    expect(new Set(net.send('S', 'E1').arrived)).toEqual(new Set(['E1>E2:0', 'E1>E3:0', 'S>E1:1']))
  },
)

test('a packet is reflected once, however often it passes', () => {
  const router = branching({ passesOn: 'never' }).at('R4')
  const counts = [1, 1, 2].map((id) => router.reflect(flow('S', 'E1'), 0, id).copies.length)
  expect(counts).toEqual([2, 0, 2])
})

test('entries are soft state: they last while they are asked for, and no longer', () => {
  const net = branching()
  for (let turn = 0; turn < 4; turn++) {
    net.time.run(REFLECTION_LIFETIME_MS / 2)
    net.request('S', 'E1', ['E2', 'E3'])
  }
  expect(net.send('S', 'E1').made).toEqual(['R3 E1>E2', 'R4 E1>E3'])
  net.time.run(REFLECTION_LIFETIME_MS)
  expect(net.send('S', 'E1').made).toEqual(['E1 E1>E2', 'E1 E1>E3'])
})

test('an interface cannot hold more than its share of entries', () => {
  const limits = { entries: 10, entriesPerInterface: 2 }
  const net = new IpNetwork('S-R1-E1 R1-E2', { limits })
  for (let port = 0; port < 9; port++) {
    net.at('E1').request({ ...flow('S', 'E1'), port }, [copy('E1', 'E2')])
  }
  net.time.run(100)
  expect(net.at('R1').size).toBe(2)
})
