// Jannotti's rules for path painting, on a line of routers that leads to the rendezvous.

import { expect, test } from 'vitest'
import { virtualClock } from '../../../../sim/routers/virtual-clock.js'
import {
  PAINT_LIFETIME_MS,
  type PaintRequest,
  PaintTable,
} from '../../../../src/core/groups/rules/painting.js'

function line(length: number, limits?: { total: number; perPeer: number }) {
  const { clock, run } = virtualClock()
  let told: string[] = []
  let end = length - 1
  const routers: PaintTable[] = Array.from({ length }, (_, place) => {
    const site = {
      towards: () => (place < end ? 'up' : undefined),
      forward: (request: PaintRequest) => routers[place + 1].receive(request, 'down'),
      notify: (paintId, { painters, isEnd }) => {
        const names = painters.map((painter) => painter.paintId).join()
        told.push(`R${place} tells ${paintId}: ${names}${isEnd ? ' (end)' : ''}`)
      },
    }
    return new PaintTable(clock, site, limits)
  })
  const during = (act: () => void): string[] => {
    told = []
    act()
    return told
  }
  /** Returns the notifications that follow. */
  const paint = (paintId: string, at: number, more: Partial<PaintRequest> = {}): string[] => {
    const request = { rendezvous: 'S', paintId, round: 1, hops: 0, ignore: [], ...more }
    return during(() => routers[at].receive(request, paintId))
  }
  const moveEnd = (place: number): string[] => {
    end = place
    return during(() => routers.map((router) => router.followRoutes()))
  }
  return { routers, paint, run, moveEnd }
}

test('Rule 13: blank routers take the paint id, say so, and forward the request', () => {
  expect(line(2).paint('A', 0)).toEqual(['R0 tells A: A', 'R1 tells A: A (end)'])
})

test('Rule 13: a painted router quashes a request, and tells both, its own paint id first', () => {
  const { paint } = line(3)
  paint('A', 1)
  expect(paint('B', 0)).toEqual(['R0 tells B: B', 'R1 tells B: A,B', 'R1 tells A: A,B'])
})

test('Rule 13: each rendezvous has a paint id of its own', () => {
  const { paint } = line(1)
  paint('A', 0)
  expect(paint('B', 0, { rendezvous: 'T' })).toEqual(['R0 tells B: B (end)'])
})

test('Rule 14: a request that concedes is forwarded as any other, and changes no paint id', () => {
  const { paint } = line(2)
  paint('A', 0)
  expect(paint('A', 0, { concede: 'B' })).toEqual(['R0 tells A: A', 'R1 tells A: A (end)'])
  expect(paint('C', 1)).toContain('R1 tells C: A,C')
})

test('Rule 14: only the router’s own paint id can concede', () => {
  const { paint } = line(1)
  paint('A', 0)
  paint('C', 0, { concede: 'B' })
  expect(paint('B', 0)).toContain('R0 tells B: A,B')
})

test('Rule 15: the paint id that was conceded to takes over, and then quashes the old one', () => {
  const { paint } = line(3)
  paint('A', 0, { concede: 'B' })
  expect(paint('B', 1)).toEqual(['R1 tells B: B', 'R2 tells B: B (end)'])
  expect(paint('A', 0)).toEqual(['R0 tells A: A', 'R1 tells A: B,A', 'R1 tells B: B,A'])
})

test('Rule 16: painters that ignore the first paint id meet each other, and others meet it', () => {
  const { paint } = line(2)
  paint('M', 0)
  expect(paint('A', 0, { ignore: ['M'] })).toEqual(['R0 tells A: A', 'R1 tells A: A (end)'])
  expect(paint('B', 0, { ignore: ['M'] })).toEqual(['R0 tells B: A,B', 'R0 tells A: A,B'])
  expect(paint('C', 0)).toContain('R0 tells C: M,C')
})

test('paint is soft state: it lasts while it is repeated, and no longer', () => {
  const { paint, run, routers } = line(1)
  for (let turn = 0; turn < 4; turn++) {
    paint('A', 0)
    run(PAINT_LIFETIME_MS - 1)
  }
  expect(paint('B', 0)).toContain('R0 tells B: A,B')
  run(1)
  expect(paint('B', 0)).toEqual(['R0 tells B: B (end)'])
  run(3 * PAINT_LIFETIME_MS)
  expect(routers[0].size).toBe(0)
})

test('paint follows the rendezvous when it moves', () => {
  const { paint, moveEnd } = line(2)
  moveEnd(0)
  paint('A', 0)
  expect(moveEnd(1)).toEqual(['R0 tells A: A', 'R1 tells A: A (end)'])
  expect(moveEnd(1)).toEqual([])
})

test('an interface that has used its share paints no more, and takes nobody else’s', () => {
  const { paint, routers } = line(1, { total: 10, perPeer: 3 })
  for (let group = 0; group < 50; group++) paint('M', 0, { rendezvous: `${group}` })
  expect(routers[0].size).toBe(3)
  expect(paint('A', 0)).toEqual(['R0 tells A: A (end)'])
})
