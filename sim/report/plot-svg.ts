// Draws a plot as SVG, with no browser.

import { BarChart, LineChart } from 'echarts/charts'
import { GridComponent, LegendComponent, TitleComponent } from 'echarts/components'
import { init, setPlatformAPI, use } from 'echarts/core'
import { SVGRenderer } from 'echarts/renderers'
import { printable } from '../../src/cli/output.js'
import type { Axis, Plot, Series } from '../experiment.js'

use([BarChart, LineChart, GridComponent, LegendComponent, TitleComponent, SVGRenderer])
setPlatformAPI({ measureText: (text, font) => ({ width: widthOf(text, font) }) })

const WIDTH = 760
const PLOT_HEIGHT = 420
const LEGEND_ROW_HEIGHT = 26
const FONT_SIZE = 12
const INK = '#222'
/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
const COLOURS = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#000000',
  '#999999',
]
/** So that a line which lies on another does not hide it. */
const DASHES = ['solid', [8, 4], [2, 3]]
const MOST_MARKED_POINTS = 25

export function svgOf(plot: Plot): string {
  const isCategorical =
    plot.kind === 'bars' ||
    plot.series.some(({ points }) => points.some(([x]) => typeof x === 'string'))
  const series = plot.series.map((each, place) => seriesOf(plot, each, place, isCategorical))
  const legendHeight =
    series.length > 1 ? LEGEND_ROW_HEIGHT * legendRows(series.map(({ name }) => name)) : 0
  const chart = init(null, null, {
    renderer: 'svg',
    ssr: true,
    width: WIDTH,
    height: PLOT_HEIGHT + legendHeight,
  })
  try {
    chart.setOption({
      animation: false,
      backgroundColor: '#fff',
      color: COLOURS,
      textStyle: { fontFamily: 'sans-serif' },
      title: {
        text: printable(plot.title),
        left: 'center',
        top: 8,
        textStyle: { color: INK, fontSize: 14, width: WIDTH - 40, overflow: 'break' },
      },
      legend: { show: series.length > 1, bottom: 6, itemGap: 14, textStyle: { color: INK } },
      grid: { left: 80, right: 36, top: 56, bottom: 56 + legendHeight },
      xAxis: {
        ...axisOf(plot.x, 32),
        ...(isCategorical
          ? { type: 'category', axisLabel: categoryLabels(plot) }
          : { scale: true }),
      },
      yAxis: axisOf(plot.y, 56),
      series,
    })
    return chart.renderToSVGString()
  } finally {
    chart.dispose()
  }
}

function axisOf({ label, isLogarithmic }: Axis, nameGap: number) {
  return {
    type: isLogarithmic ? 'log' : 'value',
    name: printable(label),
    nameLocation: 'middle',
    nameGap,
    nameTextStyle: { color: INK, fontSize: 13 },
    axisLabel: { color: INK, hideOverlap: true },
    axisLine: { onZero: false },
  }
}

/** Each is shown, on several lines if need be. */
function categoryLabels({ series }: Plot) {
  const count = new Set(series.flatMap(({ points }) => points.map(([x]) => x))).size
  return { color: INK, interval: 0, width: (WIDTH - 140) / count, overflow: 'break' }
}

function seriesOf(plot: Plot, { name, points }: Series, place: number, isCategorical: boolean) {
  const fits = (value: number, axis: Axis) =>
    Number.isFinite(value) && (value > 0 || !axis.isLogarithmic)
  const data = points
    .filter(([x, y]) => (isCategorical || fits(Number(x), plot.x)) && fits(y, plot.y))
    .map(([x, y]) => [isCategorical ? printable(String(x)) : x, y])
  const common = { name: printable(name), data, silent: true }
  if (plot.kind === 'bars') return { ...common, type: 'bar', barMaxWidth: 60 }
  if (plot.kind === 'stacked' && isCategorical)
    return { ...common, type: 'bar', stack: 'all', barMaxWidth: 60 }
  if (plot.kind === 'stacked') {
    return {
      ...common,
      data: stackedOn(plot.series.slice(0, place), points),
      type: 'line',
      symbol: 'none',
      areaStyle: { opacity: 1 },
      z: 100 - place,
    }
  }
  const isMarked = data.length === 1 || (plot.kind === 'lines' && data.length <= MOST_MARKED_POINTS)
  return {
    ...common,
    type: 'line',
    step: plot.kind === 'steps' && 'end',
    symbol: isMarked ? 'circle' : 'none',
    symbolSize: 6,
    lineStyle: { width: 2, type: DASHES[place % DASHES.length] },
  }
}

/** The library's own stacking adds up the x values when both axes are numeric. */
function stackedOn(below: readonly Series[], points: Series['points']) {
  const heightAt = (x: number | string) =>
    below.reduce((height, series) => height + (series.points.find(([at]) => at === x)?.[1] ?? 0), 0)
  // Shares that add up to a hair over 1 would lengthen the axis.
  return points.map(([x, y]) => [x, Number((heightAt(x) + y).toPrecision(12))])
}

/** The viewer picks the font, so this allows for a wide one. */
function widthOf(text: string, font = ''): number {
  const size = Number(/([\d.]+)px/.exec(font)?.[1] ?? FONT_SIZE)
  return text.length * size * (font.includes('bold') ? 0.62 : 0.57)
}

function legendRows(names: readonly string[]): number {
  let [rows, used] = [1, 0]
  for (const name of names) {
    const width = 44 + widthOf(name)
    if (used > 0 && used + width > WIDTH) [rows, used] = [rows + 1, 0]
    used += width
  }
  return rows
}
