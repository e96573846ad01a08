// The parameters of every operation that goes to another node. The node checks their values.

import { z } from 'zod'

export const destination = z.object({
  to: z.union([z.string(), z.object({ key: z.string() }), z.object({ object: z.string() })]),
  timeout: z.number().optional(),
})

/** A node that is run by the command has no metrics of its own to prefer. */
export const steeredDestination = destination.extend({
  prefer: z.enum(['latency', 'loss', 'throughput']).optional(),
  policy: z.string().optional(),
})

export type Destination = z.infer<typeof destination>
