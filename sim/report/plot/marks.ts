// Draws a plot's series as lines, bars or areas, and the key of each in the legend.

import { area, curveLinear, curveStepAfter, line } from 'd3-shape'
import type { Axis, Plot } from '../../experiment.js'
import { element } from '../markup.js'
import type { Scale } from './scales.js'

export interface Point {
  readonly x: number | string
  readonly y: number
  /** The top of what it is stacked on. Without it, a bar or an area starts at the axis's zero. */
  readonly base: number | undefined
}

export interface Frame {
  readonly x: Scale
  readonly y: Scale
  /** Where bars and areas start, on the page. */
  readonly floor: number
}

export const KEY_WIDTH = 26

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000', '#999']
/** So that a line which lies on another does not hide it. */
const DASHES = ['none', '8 4', '2 3']
const MOST_MARKED_POINTS = 25
const WIDEST_BAR = 60
/** The rest of a category's room sets it apart from the next. */
const BARS_SHARE = 0.8

export function isCategorical({ kind, series }: Plot): boolean {
  return kind === 'bars' || series.some(({ points }) => points.some(([x]) => typeof x === 'string'))
}

/** The points of each series that the axes can show. */
export function pointsOf(plot: Plot): Point[][] {
  const fits = (value: number, axis: Axis) =>
    Number.isFinite(value) && (value > 0 || !axis.isLogarithmic)
  const hasCategories = isCategorical(plot)
  const tops = new Map<number | string, number>()
  const stacked = ([x, y]: readonly [number | string, number]): Point => {
    const base = tops.get(x)
    // Shares that add up to a hair over 1 would lengthen the axis.
    const top = Number(((base ?? 0) + y).toPrecision(12))
    tops.set(x, top)
    return { x, y: top, base }
  }
  return plot.series.map(({ points }) =>
    points
      .filter(([x, y]) => (hasCategories || fits(Number(x), plot.x)) && fits(y, plot.y))
      .map(plot.kind === 'stacked' ? stacked : ([x, y]) => ({ x, y, base: undefined })),
  )
}

/** `place` is that of the series in the plot. */
export function marksOf(plot: Plot, place: number, points: Point[], frame: Frame): string[] {
  if (!isFilled(plot)) return lineOf(plot, place, points, frame)
  if (isCategorical(plot)) return barsOf(plot, place, points, frame)
  const outline = area<Point>(
    ({ x }) => frame.x.at(x),
    (point) => footOf(point, frame),
    ({ y }) => frame.y.at(y),
  )
  return [element('path', { d: outline(points) ?? '', fill: colourOf(place) })]
}

export function keyOf(plot: Plot, place: number, x: number, y: number): string {
  return isFilled(plot)
    ? element('rect', { x, y: y - 6, width: KEY_WIDTH, height: 12, fill: colourOf(place) })
    : element('line', { x1: x, x2: x + KEY_WIDTH, y1: y, y2: y, ...strokeOf(place) })
}

function lineOf({ kind }: Plot, place: number, points: Point[], frame: Frame): string[] {
  const places = points.map(({ x, y }): [number, number] => [frame.x.at(x), frame.y.at(y)])
  const d = line().curve(kind === 'steps' ? curveStepAfter : curveLinear)(places) ?? ''
  const isMarked = points.length === 1 || (kind === 'lines' && points.length <= MOST_MARKED_POINTS)
  const dots = places.map(([cx, cy]) => element('circle', { cx, cy, r: 3, fill: colourOf(place) }))
  return [element('path', { d, fill: 'none', ...strokeOf(place) }), ...(isMarked ? dots : [])]
}

function barsOf({ kind, series }: Plot, place: number, points: Point[], frame: Frame): string[] {
  const [column, columns] = kind === 'stacked' ? [0, 1] : [place, series.length]
  const width = Math.min(WIDEST_BAR, (BARS_SHARE * frame.x.bandWidth) / columns)
  return points.map((point) => {
    const [head, foot] = [frame.y.at(point.y), footOf(point, frame)]
    return element('rect', {
      x: frame.x.at(point.x) + (column - columns / 2) * width,
      y: Math.min(head, foot),
      width,
      height: Math.abs(foot - head),
      fill: colourOf(place),
    })
  })
}

function footOf({ base }: Point, { y, floor }: Frame): number {
  return base === undefined ? floor : y.at(base)
}

function isFilled({ kind }: Plot): boolean {
  return kind === 'bars' || kind === 'stacked'
}

function colourOf(place: number): string {
  return COLOURS[place % COLOURS.length] ?? ''
}

function strokeOf(place: number) {
  const dashes = DASHES[place % DASHES.length] ?? ''
  return { stroke: colourOf(place), 'stroke-width': 2, 'stroke-dasharray': dashes }
}
