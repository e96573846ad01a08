// The shape of policies, for a program's options and the config file alike.
//
// zod takes a fifth as long to import as libp2p, and most programs have no policy. So the schemas
// are built from the zod that they are given, when one is needed.

import type { z as Zod } from 'zod'
import { InvalidArgumentError } from '../core/base/errors.js'
import { parseGuid } from '../core/base/guid.js'
import { MAX_POLICY_BYTES } from '../core/base/limits.js'
import type { Policy } from '../core/base/types.js'
import { constraintOf } from '../core/routing/policies.js'
import { checkRecord } from './arguments.js'

export type LoadZod = () => typeof Zod

export function guidSchemaOf(z: typeof Zod) {
  return z.unknown().transform((text, context) => {
    try {
      return parseGuid(text)
    } catch (error) {
      context.addIssue({ code: 'custom', message: (error as Error).message })
      return z.NEVER
    }
  })
}

function policySchemaOf(z: typeof Zod) {
  const guidSchema = guidSchemaOf(z)
  /** An empty list would match nothing, which is seldom what its writer meant. */
  const listOf = <T extends Zod.ZodType>(item: T) =>
    z.array(item, 'it must be a list').min(1, 'the list is empty').optional()

  const link = z
    .tuple([guidSchema, guidSchema], 'a link is a list of two GUIDs')
    .refine(([a, b]) => a !== b, 'a link joins two different nodes')

  return z
    .strictObject({
      clique: z
        .array(guidSchema, 'it must be a list')
        .transform((members) => [...new Set(members)])
        .refine(({ length }) => length >= 2, 'a clique has two or more members')
        .optional(),
      match: z
        .strictObject({
          from: listOf(guidSchema),
          to: listOf(guidSchema),
          topics: listOf(z.string('a topic is a string').min(1, 'a topic is not empty')),
        })
        .optional(),
      deny: z
        .strictObject({
          links: z.array(link, 'it must be a list').optional(),
          relays: z.array(guidSchema, 'it must be a list').optional(),
        })
        // A list may be empty, as a program may have worked it out.
        .refine(({ links, relays }) => links || relays, 'it needs "relays" or "links"')
        .optional(),
    })
    .transform(({ clique, match, deny }, context): Policy => {
      if (clique && !match && !deny) return { clique }
      if (deny && !clique) return { match, deny }
      const message = 'a policy has either a "clique", or a "deny" with an optional "match"'
      context.addIssue({ code: 'custom', message })
      return z.NEVER
    })
}

export function policiesSchemaOf(z: typeof Zod) {
  return z
    .record(z.string(), policySchemaOf(z), 'it must be an object with a policy for each name')
    .transform((policies, context) => {
      const bytes = Object.values(policies).reduce(
        (sum, each) => sum + constraintOf(each).bytes.length,
        0,
      )
      if (bytes <= MAX_POLICY_BYTES) return policies
      const prices = "5 for a relay, 9 for a link, 4 for a clique's member"
      const message = `they take ${bytes} bytes (${prices}), over the limit of ${MAX_POLICY_BYTES}`
      context.addIssue({ code: 'custom', message })
      return z.NEVER
    })
}

/** A copy, with its GUIDs in lower case. */
export function parsePolicies(policies: unknown, loadZod: LoadZod): Record<string, Policy> {
  if (policies === undefined) return {}
  checkRecord(policies, 'policies: it must be an object with a policy for each name')
  const z = loadZod()
  const { data, error } = policiesSchemaOf(z).safeParse(policies)
  if (data) {
    // The schema takes any object without keys for a match of everything.
    for (const [name, { match = {} }] of Object.entries<{ match?: unknown }>(Object(policies))) {
      checkRecord(match, `policies.${name}.match: it must be an object`)
    }
    return data
  }
  const [{ path, message }] = error.issues as [Zod.core.$ZodIssue]
  throw new InvalidArgumentError(`${z.core.toDotPath(['policies', ...path])}: ${message}`)
}
