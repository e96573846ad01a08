// Draws a plot as SVG, with no browser: its title, axes, series and legend, from top to bottom.

import type { Plot } from '../../experiment.js'
import { element } from '../markup.js'
import type { Frame, Point } from './marks.js'
import { isCategorical, KEY_WIDTH, keyOf, marksOf, pointsOf } from './marks.js'
import { categoryScale, linearScale, logScale, type Scale } from './scales.js'
import { LINE_HEIGHT, textAt, widthOf, wrapped } from './text.js'

const WIDTH = 760
const FRAME_HEIGHT = 310
const MARGIN = 16
const GAP = 8
/** Leaves room for half of the last tick's label. */
const FRAME_RIGHT = WIDTH - 40
const TITLE = { 'font-size': 14, 'font-weight': 'bold', 'text-anchor': 'middle' }
const AXIS_NAME = { 'font-size': 13, 'text-anchor': 'middle' }

/** Elements, and where on the page they end. */
interface Part {
  readonly elements: readonly string[]
  readonly bottom: number
}

export function svgOf(plot: Plot): string {
  const title = wrapped(plot.title, WIDTH - 2 * MARGIN, TITLE['font-size'] + 1)
  const top = 2 * MARGIN + title.length * LINE_HEIGHT
  const bottom = top + FRAME_HEIGHT
  const series = pointsOf(plot)

  const y = verticalScale(plot, series.flat(), [bottom, top])
  const yName = wrapped(plot.y.label, FRAME_HEIGHT + 2 * MARGIN, AXIS_NAME['font-size'])
  const widestTick = Math.max(...y.ticks.map(({ label }) => widthOf(label)))
  const left = MARGIN + yName.length * LINE_HEIGHT + widestTick + 2 * GAP
  const x = horizontalScale(plot, series.flat(), [left, FRAME_RIGHT])
  const frame: Frame = { x, y, floor: plot.y.isLogarithmic ? bottom : y.at(0) }

  const xAxis = horizontalAxis(plot.x.label, x, { left, top, bottom })
  const legend = legendOf(plot, xAxis.bottom)
  const height = legend.bottom + GAP
  const elements = [
    element('rect', { width: WIDTH, height, fill: '#fff' }),
    ...textAt(WIDTH / 2, MARGIN + GAP / 2, title, TITLE),
    ...verticalAxis(yName, y, { left, top, bottom }),
    ...xAxis.elements,
    ...series.flatMap((points, place) => marksOf(plot, place, points, frame)),
    ...legend.elements,
  ]
  const page = { width: WIDTH, height, viewBox: `0 0 ${WIDTH} ${height}` }
  const font = { 'font-family': 'sans-serif', 'font-size': 12, fill: '#222' }
  const xmlns = 'http://www.w3.org/2000/svg'
  return element('svg', { xmlns, ...page, ...font }, `\n${elements.join('\n')}\n`)
}

function verticalScale(plot: Plot, points: Point[], range: [number, number]): Scale {
  const values = points.map(({ y }) => y)
  return plot.y.isLogarithmic ? logScale(values, range) : linearScale([0, ...values], range)
}

function horizontalScale(plot: Plot, points: Point[], range: [number, number]): Scale {
  if (isCategorical(plot)) {
    // A category whose values cannot be shown keeps its place.
    const categories = plot.series.flatMap((each) => each.points.map(([x]) => x))
    return categoryScale(categories, range)
  }
  const values = points.map(({ x }) => Number(x))
  return plot.x.isLogarithmic ? logScale(values, range) : linearScale(values, range)
}

type Edges = Readonly<Record<'left' | 'top' | 'bottom', number>>

function verticalAxis(name: string[], { ticks }: Scale, { left, top, bottom }: Edges): string[] {
  const turned = { ...AXIS_NAME, transform: 'rotate(-90)' }
  return [
    ...ticks.flatMap(({ at, label }) => [
      element('line', { x1: left, x2: FRAME_RIGHT, y1: at, y2: at, stroke: '#ddd' }),
      ...textAt(left - GAP, at, [label], { 'text-anchor': 'end' }),
    ]),
    ...textAt(-(top + bottom) / 2, MARGIN + GAP / 2, name, turned),
  ]
}

function horizontalAxis(name: string, scale: Scale, { left, top, bottom }: Edges): Part {
  const { ticks, bandWidth } = scale
  const labels = ticks.map(({ at, label }) => ({
    at,
    lines: bandWidth > 0 ? wrapped(label, bandWidth - GAP / 2) : [label],
  }))
  const grid = ticks.map(({ at }) =>
    element('line', { x1: at, x2: at, y1: top, y2: bottom, stroke: '#ddd' }),
  )
  const labelsAt = bottom + LINE_HEIGHT
  const nameAt = labelsAt + LINE_HEIGHT * Math.max(1, ...labels.map(({ lines }) => lines.length))
  const nameLines = wrapped(name, FRAME_RIGHT - left, AXIS_NAME['font-size'])
  const elements = [
    ...(bandWidth > 0 ? [] : grid),
    element('path', {
      d: `M${left},${top}V${bottom}H${FRAME_RIGHT}`,
      fill: 'none',
      stroke: '#666',
    }),
    ...labels.flatMap(({ at, lines }) => textAt(at, labelsAt, lines, { 'text-anchor': 'middle' })),
    ...textAt((left + FRAME_RIGHT) / 2, nameAt + GAP, nameLines, AXIS_NAME),
  ]
  return { elements, bottom: nameAt + GAP + nameLines.length * LINE_HEIGHT }
}

/** Entries fill a row before they start the next. A lone series needs none. */
function legendOf(plot: Plot, top: number): Part {
  if (plot.series.length < 2) return { elements: [], bottom: top }
  const room = WIDTH - 2 * MARGIN
  const elements: string[] = []
  let [used, rowTop, bottom] = [0, top, top]
  for (const [place, { name }] of plot.series.entries()) {
    const lines = wrapped(name, room - KEY_WIDTH - GAP)
    const width = KEY_WIDTH + GAP + Math.max(0, ...lines.map((line) => widthOf(line)))
    if (used > 0 && used + width > room) [used, rowTop] = [0, bottom]
    const [x, y] = [MARGIN + used, rowTop + GAP]
    elements.push(keyOf(plot, place, x, y), ...textAt(x + KEY_WIDTH + GAP, y, lines))
    used += width + MARGIN
    bottom = Math.max(bottom, y + Math.max(1, lines.length) * LINE_HEIGHT)
  }
  return { elements, bottom }
}
