// What an experiment is given, and what it hands back for the terminal, `--json` and the report.

import type { Random } from './engine/random.js'
import type { NetworkMap } from './topology/network-map.js'

export interface Experiment<Map extends NetworkMap = NetworkMap> {
  readonly name: string
  /** One line, for `--help`. */
  readonly summary: string
  /** The paper and section that it repeats, if any. */
  readonly source?: string
  /** The kinds of map that it can run on. */
  readonly kinds: readonly Map['kind'][]
  /** Flags of its own, by their names without dashes. */
  readonly flags?: Readonly<Record<string, Flag>>
  /** The map for a run without `--topology`. */
  generate(random: Random, nodes: number | undefined): Map
  run(setting: Setting<Map>): Findings
}

export interface Flag {
  readonly summary: string
  readonly default: number
  readonly least: number
  readonly most: number
  readonly isFractional?: boolean
}

export interface Setting<Map extends NetworkMap = NetworkMap> {
  readonly map: Map
  /** From `--nodes`. Without it, each host of a map from a file runs a node. */
  readonly nodes: number | undefined
  readonly isGenerated: boolean
  readonly seed: number
  /** Has each of the experiment's own flags. */
  readonly flags: Readonly<Record<string, number>>
  /** Cheap enough to call in a loop. */
  progress(stage: string, done: number, total: number): void
  /** Tells of a rule that was applied to the input. */
  warn(text: string): void
}

export interface Findings {
  /** What `--json` prints. Shares run from 0 to 1. */
  readonly figures: Readonly<Record<string, unknown>>
  readonly tables: readonly Table[]
  readonly plots: readonly Plot[]
  /** How to read the figures: the method, and its limits. */
  readonly notes?: readonly string[]
}

export interface Table {
  readonly title: string
  readonly columns: readonly string[]
  readonly rows: readonly (readonly string[])[]
}

export interface Plot {
  /** The name of its file, without the ending. */
  readonly name: string
  readonly title: string
  readonly kind: 'lines' | 'steps' | 'bars' | 'stacked'
  readonly x: Axis
  readonly y: Axis
  readonly series: readonly Series[]
}

export interface Axis {
  /** With the unit. */
  readonly label: string
  readonly isLogarithmic?: boolean
}

export interface Series {
  readonly name: string
  /** An x that is text makes the axis one of categories. */
  readonly points: readonly (readonly [x: number | string, y: number])[]
}
