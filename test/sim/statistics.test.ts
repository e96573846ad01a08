import { expect, test } from 'vitest'
import { cdf, mean, quantile, shareOf, summarise } from '../../sim/statistics.js'

const ONE_TO_TEN = [7, 10, 1, 4, 2, 9, 3, 8, 6, 5]

test('a quantile is the least value with more than that share at or below it', () => {
  expect([0, 0.49, 0.5, 0.9, 1].map((share) => quantile(ONE_TO_TEN, share))).toEqual([
    1, 5, 6, 10, 10,
  ])
  expect(summarise(ONE_TO_TEN)).toEqual({ mean: 5.5, p50: 6, p90: 10, p99: 10, max: 10 })
  expect(shareOf(ONE_TO_TEN, (value) => value > 7)).toBe(0.3)
})

test('no values have no statistic', () => {
  expect([mean([]), quantile([], 0.5)]).toEqual([Number.NaN, Number.NaN])
  expect(cdf([])).toEqual([])
})

test('a CDF has one point for equal values', () => {
  expect(cdf([5, 1, 5, 20]).flat()).toEqual([1, 0.25, 5, 0.75, 20, 1])
})

test('a thinned CDF keeps both ends, and its points stay exact', () => {
  expect(cdf(ONE_TO_TEN, 3).flat()).toEqual([1, 0.1, 6, 0.6, 10, 1])
})
