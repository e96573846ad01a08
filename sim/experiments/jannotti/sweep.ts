// Shows curves over one variable both as a table and as a plot.

import type { Findings } from '../../experiment.js'

export interface Curve<Point> {
  readonly name: string
  readonly points: readonly Point[]
}

export interface View<Point> {
  /** Of the plot's file. */
  readonly name: string
  readonly title: string
  readonly label: string
  of(point: Point): number
}

export const BY_DEPLOYMENT = {
  label: 'enabled routers (%)',
  of: (point: { percent: number }) => point.percent,
}

export const STRESS: View<{ stress: number }> = {
  name: 'stress',
  title: 'Link stress',
  label: 'copies per link used (mean)',
  of: (point) => point.stress,
}

export const STRETCH: View<{ stretch: number }> = {
  name: 'stretch',
  title: 'Stretch',
  label: 'delay over that of unicast (mean)',
  of: (point) => point.stretch,
}

/** All curves have the same values of `x`. */
export function sweep<Point>(
  curves: readonly Curve<Point>[],
  x: Pick<View<NoInfer<Point>>, 'label' | 'of'>,
  views: readonly View<NoInfer<Point>>[],
): Pick<Findings, 'tables' | 'plots'> {
  return {
    tables: views.map(({ title, label, of }) => ({
      title: `${title}: ${label}`,
      columns: [x.label, ...curves.map(({ name }) => name)],
      rows: (curves[0]?.points ?? []).map((point, place) => [
        `${x.of(point)}`,
        ...curves.map(({ points }) => of(points[place] as Point).toFixed(2)),
      ]),
    })),
    plots: views.map(({ name, title, label, of }) => ({
      name,
      title,
      kind: 'lines',
      x: { label: x.label },
      y: { label },
      series: curves.map((curve) => ({
        name: curve.name,
        points: curve.points.map((point) => [x.of(point), of(point)]),
      })),
    })),
  }
}

/** The share of the first point's excess stretch that each point is rid of. */
export function withOverheadRemoved<Point extends { stretch: number }>(points: readonly Point[]) {
  const overhead = (points[0]?.stretch ?? 1) - 1
  return points.map((point) => ({
    ...point,
    overheadRemoved: overhead > 0 ? 1 - (point.stretch - 1) / overhead : 0,
  }))
}

export const OVERHEAD_REMOVED: View<{ overheadRemoved: number }> = {
  name: 'overhead',
  title: 'Latency overhead removed',
  label: 'share of that with no router enabled',
  of: (point) => point.overheadRemoved,
}
