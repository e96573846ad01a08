import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { shown } from '../../src/api/shown.js'

class Point {
  x = 1
}

test("a bad argument is shown as Node's console would show it, without Node", () => {
  const values = [
    ...[undefined, null, true, 7, -0, Number.NaN, 7n, Symbol('odd'), () => {}, function named() {}],
    ...[[], [1, 'two', [3], {}], {}, { metric: 7, 'odd key': 'a\nb', inner: { a: 1 } }],
    ...[new Point(), Object.create(null), new Uint8Array(2), new Set([1]), new Map([['a', 1]])],
    ...[new Date(0), new Date(Number.NaN), /x/g, new TypeError('first\nsecond')],
    Object.defineProperty({}, 'trap', { enumerable: true, get: expect.unreachable }),
  ]
  const byNode = (value: unknown) =>
    inspect(value, { depth: 0, breakLength: Infinity })
      .split('\n', 1)
      .join()
      // Node does show an empty object that is too deep.
      .replace(', {} ]', ', [Object] ]')

  expect(values.map(shown)).toEqual(values.map(byNode))
})

test('a string keeps its quotes, and a long list is cut short', () => {
  expect(shown('2')).toBe('"2"')
  expect(shown(new Uint8Array(1000))).toMatch(/^Uint8Array\(1000\) \[ (0, ){100}\.\.\. 900 more/)
})

test('an object that throws when it is looked at is shown all the same', () => {
  const { proxy, revoke } = Proxy.revocable({}, {})
  revoke()
  expect([proxy, Object.create(Map.prototype)].map(shown)).toEqual(['[Object]', '[Object]'])
})
