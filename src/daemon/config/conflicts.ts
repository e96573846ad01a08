// Keys of a config file that are each valid, and do not go together.

import type { KeyPath } from './key-lines.js'
import type { Config } from './schema.js'
import { nearest } from './unknown-key.js'

export interface Problem {
  path: KeyPath
  message: string
}

export function conflictIn(config: Config): Problem | undefined {
  return missingPolicy(config) ?? repeatedService(config)
}

function missingPolicy({ tun, policies = {} }: Config): Problem | undefined {
  for (const [index, { policy }] of (tun?.classes ?? []).entries()) {
    if (policy === undefined || Object.hasOwn(policies, policy)) continue
    const near = nearest(policy.toLowerCase(), Object.keys(policies))
    const hint = near === undefined ? '' : `; did you mean ${JSON.stringify(near)}?`
    const message = `there is no policy named ${JSON.stringify(policy)}${hint}`
    return { path: ['tun', 'classes', index, 'policy'], message }
  }
  return undefined
}

function repeatedService({ expose = [] }: Config): Problem | undefined {
  const seen = new Set<string>()
  for (const [index, { service }] of expose.entries()) {
    if (seen.has(service)) {
      const message = `${JSON.stringify(service)} is exposed already`
      return { path: ['expose', index, 'service'], message }
    }
    seen.add(service)
  }
  return undefined
}
