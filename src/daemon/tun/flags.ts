// `--tun` and `--allow`, laid over the config file's `[tun]` section key by key.

import { InvalidArgumentError } from '../../core/base/errors.js'
import { parseGuid } from '../../core/base/guid.js'
import type { TunSettings } from './settings.js'

export interface TunFlags {
  tun?: boolean
  allow?: string[]
}

export function withTunFlags<Settings extends { tun?: TunSettings }>(
  settings: Settings,
  { tun, allow }: TunFlags,
): Settings {
  if (tun || settings.tun) {
    const allowed = allow ? { allow: allow.map(parseGuid) } : {}
    return { ...settings, tun: { ...settings.tun, ...allowed } }
  }
  if (!allow) return settings
  throw new InvalidArgumentError(
    '--allow names the users of the IP tunnel, so it needs --tun; --allow-peer is for the overlay',
  )
}
