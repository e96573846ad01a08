// The parameters of every operation that goes to another node. The node checks their values.

import { z } from 'zod'
import { preferenceSchema } from '../schemas.js'

export const destination = z.object({
  to: z.union([z.string(), z.object({ key: z.string() }), z.object({ object: z.string() })]),
  timeout: z.number().optional(),
})

export const steeredDestination = destination.extend({
  prefer: preferenceSchema.optional(),
  policy: z.string().optional(),
})

export type Destination = z.infer<typeof destination>
