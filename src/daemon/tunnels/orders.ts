// What a tunnel's owner asks for, in the config file and through the control socket alike.

import { z } from 'zod'
import { parseGuid } from '../../core/base/guid.js'
import { MAX_TOPIC_BYTES } from '../../core/base/limits.js'
import { MAX_PORT } from '../../hosts/node/socket-addresses.js'
import { guidSchema, textThat, wholeNumber } from '../schemas.js'
import { parseBindAddress, parseEndpoint } from './endpoint.js'

const BAD_NAME = `a service's name has 1 to ${MAX_TOPIC_BYTES} bytes`

const service = z
  .string()
  .refine((name) => name !== '' && Buffer.byteLength(name) <= MAX_TOPIC_BYTES, BAD_NAME)

export const exposeOrder = z.strictObject({
  service,
  target: textThat(parseEndpoint),
  // With a network key, an empty list would let in everyone where its writer meant no one.
  allow: z.array(guidSchema, 'it must be a list').min(1, 'the list is empty').optional(),
})

export const forwardOrder = z.strictObject({
  port: wholeNumber(0, MAX_PORT),
  guid: textThat(parseGuid).transform(parseGuid),
  service,
  bind: textThat(parseBindAddress).optional(),
})

export type ExposeOrder = z.output<typeof exposeOrder>
export type ForwardOrder = z.output<typeof forwardOrder>

/** Every `[[name]]` table of a config file. */
export function sectionsOf<Order extends z.ZodType>(name: string, order: Order) {
  return z.array(order, `each one is a table under [[${name}]], with double brackets`)
}
