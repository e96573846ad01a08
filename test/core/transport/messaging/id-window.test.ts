import fc from 'fast-check'
import { expect, test } from 'vitest'
import { IdWindow } from '../../../../src/core/transport/messaging/id-window.js'
import { REPEATABLE } from '../../stand-ins.js'

test('it holds what a Map would, also where its ids wrap round', () => {
  const steps = fc.array(fc.option(fc.nat(40), { freq: 2 }), { minLength: 60, maxLength: 120 })
  fc.assert(
    fc.property(steps, (deletions) => {
      const first = 2 ** 32 - 10
      const [window, map] = [new IdWindow<number>(first), new Map<number, number>()]
      let pushed = 0
      for (const offset of deletions) {
        if (offset === null) map.set(window.push(pushed), pushed++)
        else expect(window.delete((first + offset) >>> 0)).toBe(map.delete((first + offset) >>> 0))
      }
      expect(window.keys().map((id) => [id, window.get(id)])).toEqual([...map])
      expect([window.size, window.oldest]).toEqual([map.size, [...map.values()][0]])
    }),
    REPEATABLE,
  )
})
