// What a config file may hold. A new key or section is one entry of `configSchema`: its errors get
// their line, and its keys their suggestions, with no more code. Tables must be strict objects.

import { z } from 'zod'
import { MAX_ALIASES } from '../../core/limits.js'
import { checkNodeOptions } from '../../libp2p/options.js'
import { policiesSchema } from '../../libp2p/policies.js'
import { guidsSchema, wholeNumber } from '../../libp2p/schemas.js'
import { MAX_PORT } from '../../libp2p/socket-addresses.js'
import { LOG_FORMATS, LOG_LEVELS } from '../log/log.js'
import { tunSchema } from '../tun/settings.js'
import { exposeOrder, forwardOrder, sectionsOf } from '../tunnels/orders.js'

/** Each is checked by itself, so that an error points at its line. */
function addresses(option: 'listen' | 'announce' | 'bootstrap') {
  const address = z
    .string('an address is a multiaddr in quotes')
    .trim()
    .superRefine((text, context) => {
      try {
        checkNodeOptions({ [option]: [text] })
      } catch (error) {
        context.addIssue((error as Error).message.replace(`${option}: `, ''))
      }
    })
  return z.array(address, 'it must be a list, such as ["/ip4/192.0.2.1/tcp/4001"]')
}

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
    listen: addresses('listen').min(1, 'the list is empty; leave the key out for the default'),
    announce: addresses('announce'),
    bootstrap: addresses('bootstrap'),
    networkKeyFile: z.string('it must be a path in quotes').min(1, 'the path is empty'),
    allowPeers: guidsSchema.min(1, 'the list is empty; leave the key out to allow all'),
    denyPeers: guidsSchema,
    metrics: wholeNumber(0, MAX_PORT),
    logLevel: oneOf(LOG_LEVELS),
    logFormat: oneOf(LOG_FORMATS),
    aliases: wholeNumber(0, MAX_ALIASES),
    policies: policiesSchema,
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
