// What to tell someone who has written a key that the schema does not have.

import { z } from 'zod'
import type { KeyPath } from './key-lines.js'

export function adviceOnKey(schema: z.core.$ZodType, table: KeyPath, key: string): string {
  const known = keysAt(schema, table)
  // In TOML a key belongs to the last header above it, however it is indented.
  if (table.length > 0 && keysAt(schema, []).includes(key)) {
    return 'unknown key here; move it above the first [table]'
  }
  const near = nearest(key.toLowerCase(), known)
  if (near !== undefined) return `unknown key; did you mean "${near}"?`
  return `unknown key; the keys here are ${known.join(', ')}`
}

function keysAt(schema: z.core.$ZodType | undefined, path: KeyPath): string[] {
  const [key, ...rest] = path
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) {
    return keysAt(schema.unwrap(), path)
  }
  if (schema instanceof z.ZodPipe) return keysAt(schema.in, path)
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, rest)
  if (schema instanceof z.ZodArray) return keysAt(schema.element, rest)
  if (!(schema instanceof z.ZodObject)) return []
  return key === undefined ? Object.keys(schema.shape) : keysAt(schema.shape[String(key)], rest)
}

/** A name is near if about half of it, or more, is as it was typed, or if it starts that way. */
export function nearest(typed: string, names: readonly string[]): string | undefined {
  return names
    .filter((name) => typed.length <= 2 * name.length)
    .map((name) => ({ name, edits: editDistance(typed, name.toLowerCase()) }))
    .filter(
      ({ name, edits }) => edits <= name.length / 2 || (typed.length > 2 && name.startsWith(typed)),
    )
    .sort((a, b) => a.edits - b.edits)[0]?.name
}

/** Levenshtein's. */
function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column)
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1]
    for (let j = 0; j < b.length; j++) {
      const [diagonal = 0, up = 0, left = 0] = [above[j], above[j + 1], row[j]]
      row.push(Math.min(diagonal + (a[i] === b[j] ? 0 : 1), up + 1, left + 1))
    }
    above = row
  }
  return above[b.length] ?? 0
}
