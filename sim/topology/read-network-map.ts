// Reads a map from a file, whose format is recognised by its content.

import { causeOf } from '../../src/hosts/node/errors.js'
import { readAsRelationships } from './formats/as-relationships.js'
import { textOfFile } from './formats/file-text.js'
import { readGraphml } from './formats/graphml.js'
import { readLatencyList } from './formats/latency-list.js'
import { FormatError, type Reading } from './formats/reading.js'
import { formatOf } from './formats/recognise.js'
import { rowsOf } from './formats/rows.js'
import { readRttMatrix } from './formats/rtt-matrix.js'
import type { NetworkMap } from './network-map.js'

const READERS = {
  matrix: readRttMatrix,
  'latency list': readLatencyList,
  'AS relationships': readAsRelationships,
}

/** Errors and warnings name the file, and errors the line where there is one. */
export function readNetworkMap(path: string, { unit, warn }: Partial<Reading> = {}): NetworkMap {
  const reading: Reading = { unit, warn: (text) => warn?.(`${path}: ${text}`) }
  try {
    return parseNetworkMap(textOfFile(path, reading), reading)
  } catch (error) {
    const line = error instanceof FormatError && error.line ? `, line ${error.line}` : ''
    throw new Error(`${path}${line}: ${causeOf(error)}`, { cause: error })
  }
}

function parseNetworkMap(text: string, reading: Reading): NetworkMap {
  if (/^\s*</.test(text)) return readGraphml(text, reading)
  const { rows, separator } = rowsOf(text)
  return READERS[formatOf(rows, separator)](rows, reading)
}
