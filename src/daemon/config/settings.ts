// A node's settings: each comes from a flag, or else the environment, or else the config file.

import { InvalidArgumentError } from '../../core/errors.js'
import { readConfig } from './config-file.js'
import { type Config, configSchema } from './schema.js'

const list = (text: string) => text.split(/[\s,]+/).filter(Boolean)
const number = (text: string) => (/^\d+$/.test(text) ? Number(text) : text)

const VARIABLES = [
  { name: 'TAPESTRY_LISTEN', key: 'listen', read: list },
  { name: 'TAPESTRY_ANNOUNCE', key: 'announce', read: list },
  { name: 'TAPESTRY_BOOTSTRAP', key: 'bootstrap', read: list },
  { name: 'TAPESTRY_ALIASES', key: 'aliases', read: number },
] as const

/** Only the flags that were given are present. */
export interface Flags extends Config {
  config?: string
}

export async function settingsOf(
  { config, ...flags }: Flags,
  env: NodeJS.ProcessEnv,
): Promise<Config> {
  const file = config ?? (env.TAPESTRY_CONFIG || undefined)
  const fromFile = file === undefined ? {} : await readConfig(file)
  return { ...fromFile, ...fromEnvironment(env), ...flags }
}

function fromEnvironment(env: NodeJS.ProcessEnv): Config {
  const settings: Config = {}
  for (const { name, key, read } of VARIABLES) {
    const text = env[name]?.trim()
    if (!text) continue
    const { data, error } = configSchema.safeParse({ [key]: read(text) })
    if (error) throw new InvalidArgumentError(`${name}: ${error.issues[0]?.message}`)
    Object.assign(settings, data)
  }
  return settings
}
