// The `[tun]` section of a config file.

import { z } from 'zod'
import { MAX_PORT } from '../../hosts/node/socket-addresses.js'
import { guidsSchema, preferenceSchema, wholeNumber } from '../schemas.js'
import { MIN_MTU } from './icmp.js'
import { hasPorts, PROTOCOLS } from './packet.js'

const MAX_MTU = 65_000

const NAME = 'a name has 1 to 15 letters, digits, "-" or "_"'
const PROTOCOL = 'it must be "tcp", "udp", "icmp", "sctp" or a number from 0 to 255'
const PORTS = `a port is a number from 1 to ${MAX_PORT}, or a range such as "5000-5100"`

const protocolSchema = z.unknown().transform((value, context) => {
  const named = Object.entries(PROTOCOLS).find(([name]) => name === value)?.[1]
  const { data } = z
    .int()
    .min(0)
    .max(255)
    .safeParse(named ?? value)
  if (data !== undefined) return data
  context.addIssue(PROTOCOL)
  return z.NEVER
})

const portRangeSchema = z.union([z.number(), z.string()], PORTS).transform((value, context) => {
  const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(String(value)) ?? []
  const [first, last] = [Number(from), Number(to)]
  if (first >= 1 && first <= last && last <= MAX_PORT) return { first, last }
  context.addIssue(PORTS)
  return z.NEVER
})

const classSchema = z
  .strictObject({
    protocol: protocolSchema,
    ports: z.array(portRangeSchema, 'it must be a list').min(1, 'the list is empty'),
    prefer: preferenceSchema,
    policy: z.string("it must be a policy's name in quotes"),
  })
  .partial()
  .refine(
    ({ prefer, policy }) => prefer !== undefined || policy !== undefined,
    'a class needs a "prefer" or a "policy"',
  )
  .refine(({ protocol, ports }) => !ports || protocol === undefined || hasPorts(protocol), {
    path: ['ports'],
    error: 'only tcp, udp and sctp have ports',
  })

export const tunSchema = z
  .strictObject({
    allow: guidsSchema,
    name: z.string(NAME).regex(/^[\w-]{1,15}$/, NAME),
    mtu: wholeNumber(MIN_MTU, MAX_MTU),
    classes: z.array(classSchema, 'each class is a [[tun.classes]] table'),
  })
  .partial()

export type TunSettings = z.output<typeof tunSchema>
export type TrafficClass = z.output<typeof classSchema>
