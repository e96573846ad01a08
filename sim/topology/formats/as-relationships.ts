// Reads CAIDA's AS relationships: `provider|customer|-1` and `peer|peer|0`, with any fourth field.

import type { AsGraph } from '../network-map.js'
import { largestComponent } from './components.js'
import { counted, FormatError, numberIn, quoted, type Reading } from './reading.js'
import { type Ends, neighboursOf, pairOf } from './router-graph.js'
import { fromFirst, holdsForMost, type Row, trimmed } from './rows.js'

const MOST_AS_NUMBER = 2 ** 32 - 1

/** Unless they are peers, `a` is the provider. */
interface Relationship extends Ends {
  readonly isPeering: boolean
  readonly line: number
}

/** Which of the first three columns has -1 or 0 beside two ASes. It is usually the third. */
export function kindColumn(rows: readonly Row[]): number | undefined {
  const isKind = ({ cells }: Row) => /^(0|-1)$/.test(cells[2] ?? '')
  // No list has only such delays, so it is the numbers of the ASes that are to be reported.
  if (rows.length > 1 && rows.every(isKind)) return 2
  const fits = (column: number) => (row: Row) =>
    [0, 1, 2].every((each) => {
      const value = numberIn(row.cells[each] ?? '')
      return each === column ? value === 0 || value === -1 : Boolean(value)
    })
  // A list whose first router is named 0 has no -1.
  const hasProvider = (column: number) =>
    rows.some(({ cells }) => numberIn(cells[column] ?? '') === -1)
  return [2, 0, 1].find(
    (column) => holdsForMost(rows, fits(column)) && (column === 2 || hasProvider(column)),
  )
}

export function readAsRelationships(all: readonly Row[], reading: Reading): AsGraph {
  const isData = ({ cells }: Row) =>
    cells.filter((cell) => numberIn(cell) !== undefined).length >= 2
  const filled = all.map(trimmed)
  const rows = fromFirst(filled, isData, reading)
  const columns = columnsOf(rows, filled[filled.length - rows.length - 1], reading)
  if (reading.unit) reading.warn('--unit has no effect, as it holds no delays')
  const places = new Map<number, number>()
  const placeOf = (cell: string, line: number): number => {
    const number = Number(cell)
    if (!/^\d+(\.0)?$/.test(cell) || number > MOST_AS_NUMBER) {
      throw new FormatError(`${quoted(cell)} is not an AS number`, line)
    }
    if (!places.has(number)) places.set(number, places.size)
    return places.get(number) as number
  }

  const relationships = new Map<string, Relationship>()
  for (const { cells, line } of rows) {
    const [first = '', second = '', kind = ''] = columns.map((column) => cells[column])
    if (cells.length < 3 || cells.length > 4) {
      throw new FormatError(
        `it has ${counted(cells.length, 'field')}, where a relationship has 3 or 4`,
        line,
      )
    }
    if (numberIn(kind) !== -1 && numberIn(kind) !== 0) {
      throw new FormatError(
        `${quoted(kind)} is neither -1 (provider and customer) nor 0 (peers)`,
        line,
      )
    }
    const added = {
      a: placeOf(first, line),
      b: placeOf(second, line),
      isPeering: numberIn(kind) === 0,
      line,
    }
    if (added.a === added.b) throw new FormatError(`AS ${first} is related to itself`, line)
    const known = relationships.get(pairOf(added))
    if (!known) relationships.set(pairOf(added), added)
    else if (known.isPeering !== added.isPeering || (!added.isPeering && known.a !== added.a)) {
      throw new FormatError(
        `line ${known.line} relates AS ${first} and AS ${second} otherwise`,
        line,
      )
    }
  }
  const repeats = rows.length - relationships.size
  if (repeats > 0) reading.warn(`${counted(repeats, 'repeated relationship')} left out`)
  return asGraphOf([...places.keys()], [...relationships.values()], reading)
}

/** Those of the provider, the customer and the kind. */
function columnsOf(rows: readonly Row[], header: Row | undefined, { warn }: Reading): number[] {
  const kind = kindColumn(rows) ?? 2
  const ends = [0, 1, 2].filter((column) => column !== kind)
  const [left = '', right = ''] = ends.map((column) => header?.cells[column])
  const isSwapped = /^customer/i.test(left) && /^provider/i.test(right)
  const columns = [...(isSwapped ? ends.reverse() : ends), kind]
  if (isSwapped || kind !== 2) {
    warn(
      `columns ${columns.map((column) => column + 1).join(', ')} taken as provider, customer and kind`,
    )
  }
  return columns
}

function asGraphOf(numbers: number[], relationships: Relationship[], reading: Reading): AsGraph {
  const kept = largestComponent(neighboursOf(numbers.length, relationships), 'ASes', reading)
  const places = new Map(kept.map((as, place) => [as, place]))
  const lists = () => kept.map((): number[] => [])
  const [providers, customers, peers] = [lists(), lists(), lists()]
  for (const relationship of relationships) {
    const [a, b] = [places.get(relationship.a), places.get(relationship.b)]
    if (a === undefined || b === undefined) continue
    const [ofA, ofB] = relationship.isPeering ? [peers, peers] : [customers, providers]
    ofA[a]?.push(b)
    ofB[b]?.push(a)
  }
  return {
    kind: 'ases',
    numbers: kept.map((as) => numbers[as] as number),
    providers,
    customers,
    peers,
  }
}
