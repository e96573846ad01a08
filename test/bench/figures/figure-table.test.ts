import { expect, test } from 'vitest'
import { quantile, type Row } from '../benchmark.js'
import { tableOf, trialsOf } from './figure-table.js'

/** As it arrives from a benchmark, through JSON. */
function row(figure: string, values: number[], more: Partial<Row> = {}): Row {
  const whole = { case: 'one', figure, values, median: quantile(values, 0.5), ...more }
  return JSON.parse(JSON.stringify(whole))
}

test.each([
  [[423_456.7], {}, '423,000'],
  [[1236], {}, '1,236'],
  [[10.5, 7.99, 8.951], { atLeast: 10 }, '**8.95** (**7.99** to 10.5)'],
  [[0, 0, 1], { atMost: 0 }, '0 (0 to **1**)'],
  [[0.3502], { atMost: 0.35 }, '**0.3502**'],
  [[99.98], { atLeast: 99 }, '99.98'],
  [[Number.NaN], { atMost: 1 }, '**-**'],
])('%j with the limit %j is shown as %s', (values, limit, shown) => {
  expect(tableOf([row('figure', values, limit)]).rows[0][1]).toBe(shown)
})

test('cases with the same figures stand side by side, and others below each other', () => {
  const first = row('gap', [1], { atMost: 5 })
  expect(tableOf([first, row('gap', [2], { case: 'two', atMost: 5 })])).toMatchObject({
    columns: ['Figure', '`one`', '`two`', 'Limit'],
    rows: [['gap', '1', '2', 'at most 5']],
  })
  const unlike = [first, row('lost', [2, 2], { case: 'two' })]
  expect(tableOf(unlike).rows).toEqual([
    ['`one`', 'gap', '1', 'at most 5'],
    ['`two`', 'lost', '2', ''],
  ])
  expect(trialsOf(unlike)).toBe('1 trial of `one` and 2 trials of `two`')
})

test('a limit on one column names it', () => {
  const rows = [row('ms', [6], { column: 'Ours' }), row('ms', [2], { column: 'Ratio', atMost: 1 })]
  expect(tableOf(rows).rows).toEqual([['ms', '6', '**2**', 'Ratio: at most 1']])
})
