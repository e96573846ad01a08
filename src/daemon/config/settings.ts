// A node's settings: each comes from a flag, or else the environment, or else the config file.

import { dirname, resolve } from 'node:path'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { readConfig } from './config-file.js'
import { keyIn, readKeyFile } from './network-key.js'
import { type Config, configSchema } from './schema.js'

const list = (text: string) => text.split(/[\s,]+/).filter(Boolean)
const number = (text: string) => (/^\d+$/.test(text) ? Number(text) : text)

const VARIABLES = [
  { name: 'TAPESTRY_LISTEN', key: 'listen', read: list },
  { name: 'TAPESTRY_ANNOUNCE', key: 'announce', read: list },
  { name: 'TAPESTRY_BOOTSTRAP', key: 'bootstrap', read: list },
  { name: 'TAPESTRY_EXCLUDE_INTERFACES', key: 'excludeInterfaces', read: list },
  { name: 'TAPESTRY_ALIASES', key: 'aliases', read: number },
  { name: 'TAPESTRY_NETWORK_KEY_FILE', key: 'networkKeyFile', read: String },
  { name: 'TAPESTRY_ALLOW_PEERS', key: 'allowPeers', read: list },
  { name: 'TAPESTRY_DENY_PEERS', key: 'denyPeers', read: list },
  { name: 'TAPESTRY_METRICS', key: 'metrics', read: number },
  { name: 'TAPESTRY_DASHBOARD', key: 'dashboard', read: number },
  { name: 'TAPESTRY_LOG_LEVEL', key: 'logLevel', read: String },
  { name: 'TAPESTRY_LOG_FORMAT', key: 'logFormat', read: String },
] as const

/** Only the flags that were given are present. */
export interface Flags extends Config {
  config?: string
}

export interface Settings extends Config {
  networkKey?: Uint8Array
}

export async function settingsOf(
  { config, ...flags }: Flags,
  env: NodeJS.ProcessEnv,
): Promise<Settings> {
  const file = config ?? (env.TAPESTRY_CONFIG || undefined)
  const fromFile = file === undefined ? {} : await fromConfigFile(file)
  const { networkKeyFile, ...settings } = { ...fromFile, ...fromEnvironment(env), ...flags }
  const networkKey = flags.networkKeyFile === undefined ? keyInEnvironment(env) : undefined
  if (networkKey) return { ...settings, networkKey }
  if (networkKeyFile === undefined) return settings
  return { ...settings, networkKeyFile, networkKey: await readKeyFile(networkKeyFile) }
}

/** A path in the file starts from the file's folder, wherever the node is started. */
async function fromConfigFile(file: string): Promise<Config> {
  const config = await readConfig(file)
  if (config.networkKeyFile === undefined) return config
  return { ...config, networkKeyFile: resolve(dirname(file), config.networkKeyFile) }
}

/** Empty is not unset here, or a script that failed to fetch the key would start an open node. */
function keyInEnvironment(env: NodeJS.ProcessEnv): Uint8Array | undefined {
  const { TAPESTRY_NETWORK_KEY: key, TAPESTRY_NETWORK_KEY_FILE: file } = env
  if (file?.trim() === '') throw new InvalidArgumentError('TAPESTRY_NETWORK_KEY_FILE is empty')
  if (key === undefined) return undefined
  if (file === undefined) return keyIn('TAPESTRY_NETWORK_KEY', key)
  throw new InvalidArgumentError('set TAPESTRY_NETWORK_KEY or TAPESTRY_NETWORK_KEY_FILE, not both')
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
