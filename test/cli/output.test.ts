import fc from 'fast-check'
import { expect, test } from 'vitest'
import { printable } from '../../src/cli/output.js'

test.for([
  ['colours', '\u001b[31mred', '\\u001b[31mred'],
  ['a window title', '\u001b]0;title\u0007', '\\u001b]0;title\\u0007'],
  ['an 8-bit control', '\u009b2J', '\\u009b2J'],
  ['a line of its own', 'one\r\ntwo', 'one\\u000d\\ntwo'],
  ['reversed text', '\u202etxt', '\\u202etxt'],
])('text cannot put %s on a terminal', ([, text, shown]) => {
  expect(printable(text)).toBe(shown)
})

test('ordinary text in any script is left as it is', () => {
  const text = 'naïve\t日本語 שלום 👩‍👩‍👧 C:\\path'
  expect(printable(text)).toBe(text)
})

test('JSON keeps its meaning', () => {
  const character = fc.integer({ min: 0, max: 0x2100 }).map((code) => String.fromCharCode(code))
  fc.assert(
    fc.property(fc.string({ unit: character, size: 'large' }), (text) => {
      expect(JSON.parse(printable(JSON.stringify(text)))).toBe(text)
    }),
  )
})
