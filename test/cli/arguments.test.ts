import { expect, test } from 'vitest'
import { decimalNumber, parseTopic, wholeNumber } from '../../src/cli/arguments.js'

test.for(['', ' ', '0', '11', '-1', '1.5', '1e1', '0x2', '2s', 'NaN'])(
  '%j is not a whole number from 1 to 10',
  (text) => {
    expect(() => wholeNumber(1, 10)(text)).toThrow('a whole number from 1 to 10')
  },
)

test('numbers may have spaces round them, but a decimal comma is not guessed at', () => {
  expect(wholeNumber(1, 10)(' 10 ')).toBe(10)
  expect(decimalNumber(1, 3)('1.5')).toBe(1.5)
  expect(() => decimalNumber(1, 3)('1,5')).toThrow('a number from 1 to 3')
})

test('a topic is measured in bytes', () => {
  expect(parseTopic('€'.repeat(85))).toHaveLength(85)
  expect(() => parseTopic('€'.repeat(86))).toThrow('1 to 255 bytes, not 258')
  expect(() => parseTopic('')).toThrow('not 0')
})
