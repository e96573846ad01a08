import { SaxesParser } from 'saxes'
import { expect, test } from 'vitest'
import type { Plot } from '../../sim/experiment.js'
import { svgOf } from '../../sim/report/plot/svg.js'

type Points = Plot['series'][number]['points']

const KINDS = ['lines', 'steps', 'bars', 'stacked'] as const

/** The plot's elements, as a strict XML parser reads them. */
function drawn(plot: Partial<Plot>, ...series: Points[]) {
  const svg = svgOf({
    name: 'plot',
    title: 'Title',
    kind: 'lines',
    x: { label: 'Across' },
    y: { label: 'Up' },
    series: series.map((points, place) => ({ name: `series ${place}`, points })),
    ...plot,
  })
  const all: Record<string, string>[] = []
  const parser = new SaxesParser()
  parser.on('opentag', ({ name, attributes }) => all.push({ tag: name, text: '', ...attributes }))
  parser.on('text', (text) => Object.assign(all.at(-1), text.trim() && { text }))
  parser.write(svg).close()
  return {
    svg,
    tagged: (wanted: string) => all.filter(({ tag }) => tag === wanted),
    label: (wanted: string) => all.find(({ text }) => text === wanted),
  }
}

test('a point stands at the ticks of its values, on a linear and a logarithmic axis', () => {
  const points = [1, 100, 10_000].map((x, place) => [x, 20 * place + 20] as const)
  const { tagged, label } = drawn({ x: { label: 'Nodes', isLogarithmic: true } }, points)
  const [first, middle, last] = tagged('circle')
  expect(middle).toMatchObject({ cx: label('100').x, cy: label('40').y })
  expect(Number(middle.cx)).toBeCloseTo((Number(first.cx) + Number(last.cx)) / 2, 1)
})

test('stacked bars stand on each other, and other bars beside each other', () => {
  const barsOf = (kind: Plot['kind']) => {
    const { tagged, label } = drawn({ kind }, [['a', 10]], [['a', 50]])
    const [, first, second] = tagged('rect')
    return { first, second, label }
  }
  const stacked = barsOf('stacked')
  expect(stacked.second).toMatchObject({ x: stacked.first.x, y: stacked.label('60').y })
  expect(Number(stacked.second.height)).toBeCloseTo(5 * Number(stacked.first.height), 1)
  const { first, second, label } = barsOf('bars')
  expect(Number(second.x)).toBeCloseTo(Number(first.x) + Number(first.width), 1)
  expect(second.y).toBe(label('50').y)
})

test.each(KINDS)('text stays text in a plot of %s', (kind) => {
  const text = `</text><b a="'">&`
  const series = [0, 1].map(() => ({ name: text, points: [[text, 1]] as const }))
  const plot = { kind, title: `${text} \u0007`, x: { label: text }, y: { label: text }, series }
  const { tagged } = drawn(plot)
  expect(tagged('b')).toEqual([])
  expect(tagged('text').filter((each) => each.text.startsWith(text))).toHaveLength(6)
})

test.each(KINDS)('a plot of %s leaves out what its axes cannot show', (kind) => {
  const odd = [Number.NaN, Infinity, -1, 0, 5].map((value) => [value, value] as const)
  for (const isLogarithmic of [false, true]) {
    const axes = { x: { label: 'x', isLogarithmic }, y: { label: 'y', isLogarithmic } }
    for (const points of [[], [[0, 0]] as const, [[3, 3]] as const, odd]) {
      expect(drawn({ kind, ...axes }, points).svg).not.toMatch(/="[^"]*(NaN|Infinity)/)
    }
  }
})
