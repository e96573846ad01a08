// One link's round trips and loss over time, with its failovers shaded.

import type { LinkStatus } from '../../../core/base/types.js'
import type { Plotted } from '../snapshot.js'
import { faint, html, svg } from './dom.js'
import { badge, duration, percent } from './marks.js'

const [WIDTH, HEIGHT] = [700, 160]
const [LEFT, RIGHT, TOP, BOTTOM] = [56, 684, 30, 138]
const TIME_TICKS = [1, 0.75, 0.5, 0.25, 0]

interface Axis {
  levels: number[]
  /** From 0 to 1. */
  height(value: number): number
}

interface Series {
  title: string
  points: Array<{ age: number; value: number }>
  axisFor(values: number[]): Axis
  format(value: number): string
  draw(places: string[]): Element[]
}

export function linkPlots(plotted: Plotted | null, links: readonly LinkStatus[]): Element[] {
  const link = links.find(({ guid }) => guid === plotted?.guid)
  if (!plotted || !link) return [faint('This node has no link yet.')]
  const rtt: Series = {
    title: 'Round trip',
    points: plotted.samples.flatMap(({ age, rtt }) => (rtt === null ? [] : { age, value: rtt })),
    axisFor: logarithmic,
    format: duration,
    draw: (places) => [
      svg('path', { class: 'curve', d: places.length > 0 ? `M${places.join('L')}` : '' }),
      svg('path', { class: 'dots', d: places.map((place) => `M${place}h0`).join('') }),
    ],
  }
  const loss: Series = {
    title: 'Loss',
    points: plotted.samples.flatMap(({ age, packets, lost }) =>
      lost > 0 ? { age, value: lost / packets } : [],
    ),
    axisFor: shares,
    format: percent,
    draw: (places) => [
      svg('path', { class: 'bars', d: places.map((place) => `M${place}V${BOTTOM}`).join('') }),
    ],
  }
  const heading = html('p', {}, html('code', {}, link.guid), '\u2003', badge(link.state))
  return [heading, plot(rtt, plotted), plot(loss, plotted)]
}

function plot(series: Series, { spanMs, outages }: Plotted): Element {
  const axis = series.axisFor(series.points.map(({ value }) => value))
  const x = (age: number) => RIGHT - (RIGHT - LEFT) * Math.min(Math.max(age / spanMs, 0), 1)
  const y = (value: number) => BOTTOM - (BOTTOM - TOP) * axis.height(value)
  const levels = axis.levels.flatMap((value) => [
    svg('path', { class: 'grid', d: `M${LEFT} ${y(value)}H${RIGHT}` }),
    svg('text', { x: LEFT - 8, y: y(value) + 4, 'text-anchor': 'end' }, series.format(value)),
  ])
  const times = TIME_TICKS.map((share) => {
    const place = { x: x(share * spanMs), y: BOTTOM + 16, 'text-anchor': 'middle' }
    return svg('text', place, share === 0 ? 'now' : `−${duration(share * spanMs)}`)
  })
  const shades = outages.map(({ fromMs, toMs }) => {
    const width = Math.max(x(toMs) - x(fromMs), 1)
    return svg('rect', { class: 'outage', x: x(fromMs), y: TOP, width, height: BOTTOM - TOP })
  })
  const note = outages.length > 0 ? 'shaded: failed over' : ''
  return svg(
    'svg',
    { class: 'plot', viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img', 'aria-label': series.title },
    svg('text', { class: 'title', x: LEFT, y: TOP - 9 }, series.title),
    svg('text', { x: RIGHT, y: TOP - 9, 'text-anchor': 'end' }, note),
    ...levels,
    ...times,
    svg('g', {}, ...shades),
    ...series.draw(series.points.map(({ age, value }) => `${x(age)} ${y(value)}`)),
  )
}

/** So that one slow second does not flatten the rest. */
function logarithmic(values: number[]): Axis {
  const low = Math.floor(Math.log10(Math.max(Math.min(...values, 1000), 0.1)))
  const high = Math.max(Math.ceil(Math.log10(Math.max(...values, 1))), low + 1)
  return {
    levels: Array.from({ length: high - low + 1 }, (_, step) => 10 ** (low + step)),
    height: (value) => Math.max(Math.log10(value) - low, 0) / (high - low),
  }
}

function shares(values: number[]): Axis {
  const top = [0.1, 0.5].find((each) => values.every((value) => value <= each)) ?? 1
  return { levels: [0, top / 2, top], height: (value) => value / top }
}
