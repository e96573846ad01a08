// What a config file may hold. A new key or section is one entry of `configSchema`: its errors get
// their line, and its keys their suggestions, with no more code. Tables must be strict objects.

import { z } from 'zod'
import { policiesSchemaOf } from '../../api/policies.js'
import { MAX_ALIASES } from '../../core/base/limits.js'
import { MAX_PORT } from '../../hosts/node/socket-addresses.js'
import { checkNodeOptions } from '../../libp2p/options.js'
import type { NodeOptions } from '../../libp2p/types.js'
import { LOG_FORMATS, LOG_LEVELS } from '../log/log.js'
import { guidsSchema, wholeNumber } from '../schemas.js'
import { tunSchema } from '../tun/settings.js'
import { exposeOrder, forwardOrder, sectionsOf } from '../tunnels/orders.js'

/** Each is checked by itself, so that an error points at its line. */
function listFor<Item extends z.ZodType>(option: keyof NodeOptions, item: Item, example: string) {
  const checked = item.superRefine((value, context) => {
    try {
      checkNodeOptions({ [option]: [value] })
    } catch (error) {
      context.addIssue((error as Error).message.replace(`${option}: `, ''))
    }
  })
  return z.array(checked, `it must be a list, such as ${example}`)
}

const ADDRESSES = '["/ip4/192.0.2.1/tcp/4001"]'
const address = z.string('an address is a multiaddr in quotes').trim()
const addressOrPort = z.union(
  [address, z.number()],
  'an address is a port, or a multiaddr in quotes',
)
const exclusion = z.string('a name or a prefix goes in quotes').trim()

function oneOf<const Words extends readonly string[]>(words: Words) {
  return z.enum(words, `it must be one of ${words.join(', ')}`)
}

const CONFIG_VERSION = 1

/** Whatever else seems wrong with such a file may be right in its own format. */
function refuseNewerFormat(config: { version?: unknown }, context: z.RefinementCtx): void {
  const { version } = config
  if (typeof version !== 'number' || version <= CONFIG_VERSION) return
  const versions = `format ${version}; this one reads up to ${CONFIG_VERSION}`
  const message = `the file is for a newer Tapestry (${versions})`
  context.issues.length = 0
  context.addIssue({ code: 'custom', path: ['version'], message })
}

export const configSchema = z
  .strictObject({
    listen: listFor('listen', addressOrPort, ADDRESSES).min(
      1,
      'the list is empty; leave the key out for the default',
    ),
    announce: listFor('announce', address, ADDRESSES),
    bootstrap: listFor('bootstrap', address, ADDRESSES),
    excludeInterfaces: listFor('excludeInterfaces', exclusion, '["docker*", "10.8.0.0/16"]'),
    networkKeyFile: z.string('it must be a path in quotes').min(1, 'the path is empty'),
    allowPeers: guidsSchema.min(1, 'the list is empty; leave the key out to allow all'),
    denyPeers: guidsSchema,
    metrics: wholeNumber(0, MAX_PORT),
    logLevel: oneOf(LOG_LEVELS),
    logFormat: oneOf(LOG_FORMATS),
    aliases: wholeNumber(0, MAX_ALIASES),
    policies: policiesSchemaOf(z),
    expose: sectionsOf('expose', exposeOrder),
    forward: sectionsOf('forward', forwardOrder),
    tun: tunSchema,
    dashboard: wholeNumber(0, MAX_PORT),
    version: z.literal(CONFIG_VERSION, `it must be ${CONFIG_VERSION}`),
  })
  .partial()
  .superRefine(refuseNewerFormat, { when: () => true })
  .overwrite(({ version: _, ...settings }) => settings)

export type Config = z.output<typeof configSchema>
