// STAMP's and Jannotti's experiments from end to end, on maps small enough to know the answers.

import { expect, test } from 'vitest'
import { Random } from '../../sim/engine/random.js'
import type { Experiment } from '../../sim/experiment.js'
import { jannottiDeployment } from '../../sim/experiments/jannotti/deployment.js'
import { jannottiMisfires } from '../../sim/experiments/jannotti/misfires.js'
import { jannottiPlacement } from '../../sim/experiments/jannotti/placement.js'
import { jannottiPrimitives } from '../../sim/experiments/jannotti/primitives.js'
import { jannottiState } from '../../sim/experiments/jannotti/state.js'
import { withOverheadRemoved } from '../../sim/experiments/jannotti/sweep.js'
import { jannottiTwoHop } from '../../sim/experiments/jannotti/two-hop.js'
import { stampDeployment } from '../../sim/experiments/stamp/deployment.js'
import { stampFailures } from '../../sim/experiments/stamp/failures.js'
import { stampPhi } from '../../sim/experiments/stamp/phi.js'
import type { NetworkMap } from '../../sim/topology/network-map.js'
import { asGraph } from './as-graphs.js'

function run(experiment: Experiment, map: NetworkMap) {
  const warnings: string[] = []
  const flags = { trials: 1, samples: 10, failure: 0, protocol: 0 }
  const warn = (text: string) => warnings.push(text)
  const setting = { map, nodes: undefined, isGenerated: false, seed: 1, flags, warn, progress() {} }
  return { ...experiment.run(setting), warnings }
}

test('Φ and deployment are means over the ASes at or below a multi-homed one', () => {
  // AS 0 and its customer 5 have 3/4, and AS 1 has 1.
  const map = asGraph('1>0 2>0 3>1 4>1 4>2 3=4 0>5')
  expect(run(stampPhi, map).figures).toMatchObject({
    ases: 6,
    destinations: 3,
    phi: { mean: 2.5 / 3, shareAbove09: 1 / 3 },
    informed: { mean: 1 },
  })
  expect(run(stampDeployment, map).tables[0].rows[0]).toEqual(['tier 1', '2', '1.000', '0.500'])
})

test('a graph with no multi-homed AS is refused', () => {
  expect(() => run(stampPhi, asGraph('1>0 2>1'))).toThrow('none of the 3 ASes has two providers')
})

test('failures that a graph has no place for are left out, with a warning', () => {
  const { tables, warnings } = run(stampFailures, asGraph('1>0 2>0 1=2'))
  expect(tables.map(({ rows }) => rows.length)).toEqual([5, 5])
  expect(warnings).toEqual([
    'this graph has no place for a failure of two links apart',
    'this graph has no place for a failure of two links at one AS',
  ])
})

test('overhead is the stretch above 1', () => {
  const points = withOverheadRemoved([{ stretch: 3 }, { stretch: 1.5 }, { stretch: 1 }])
  expect(points.map(({ overheadRemoved }) => overheadRemoved)).toEqual([0, 0.75, 1])
})

test.each([
  jannottiDeployment,
  jannottiPlacement,
  jannottiPrimitives,
  jannottiTwoHop,
  jannottiState,
  jannottiMisfires,
])('$name reaches every member, and has a number at every point', (experiment) => {
  const { plots, warnings } = run(experiment, experiment.generate(new Random(1), 8))
  const values = plots.flatMap(({ series }) => series.flatMap(({ points }) => points.flat()))
  expect(warnings).toEqual([])
  expect(new Set(values.map(Number.isFinite))).toEqual(new Set([true]))
})
