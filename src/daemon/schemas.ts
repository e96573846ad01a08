// The pieces that the schemas of config files and control calls have in common.

import { z } from 'zod'
import { guidSchemaOf } from '../api/policies.js'

export const guidSchema = guidSchemaOf(z)

export const guidsSchema = z.array(guidSchema, 'it must be a list of GUIDs')

/** Those that are built in. A node that the command runs has no metrics of its own to prefer. */
export const preferenceSchema = z.enum(
  ['latency', 'loss', 'throughput'],
  'it must be "latency", "loss" or "throughput"',
)

export function wholeNumber(min: number, max: number) {
  const message = `it must be a whole number from ${min} to ${max}`
  const error = ({ input }: { input?: unknown }): string =>
    typeof input === 'string' && /^\d+$/.test(input) ? `${message}, without quotes` : message
  return z.int({ error }).min(min, message).max(max, message)
}

/** The text is kept as it is. What `parses` throws is the issue. */
export function textThat(parses: (text: string) => unknown) {
  return z.string().superRefine((text, context) => {
    try {
      parses(text)
    } catch (error) {
      context.addIssue((error as Error).message)
    }
  })
}
