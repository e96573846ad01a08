// The flags that set up a node. `doctor` takes them too, so that it checks what `node` would run.

import { type Command, Option } from 'commander'
import type { Guid } from '../core/base/guid.js'
import { MAX_ALIASES } from '../core/base/limits.js'
import type { Flags, Settings } from '../daemon/config/settings.js'
import { LOG_FORMATS, LOG_LEVELS } from '../daemon/log/log.js'
import { type TunFlags, withTunFlags } from '../daemon/tun/flags.js'
import { MAX_PORT } from '../hosts/node/socket-addresses.js'
import { addGuid, parsePath, wholeNumber } from './arguments.js'

export interface NodeFlags
  extends Omit<Flags, 'tun' | 'allowPeers' | 'denyPeers' | 'excludeInterfaces'>,
    TunFlags {
  excludeInterface?: string[]
  allowPeer?: Guid[]
  denyPeer?: Guid[]
}

export function withNodeFlags(command: Command): Command {
  return command
    .option('--config <file>', 'a TOML file of settings (default: $TAPESTRY_CONFIG)', parsePath)
    .option('--listen <port|multiaddr>', 'listen here, on TCP and UDP (repeatable)', collect)
    .option('--announce <multiaddr>', 'tell others this address (repeatable)', collect)
    .option('--bootstrap <multiaddr>', 'join through this member (repeatable)', collect)
    .option('--exclude-interface <name|prefix>', 'never use or announce it (repeatable)', collect)
    .option(
      '--network-key-file <file>',
      'admit only the holders of the key in this file',
      parsePath,
    )
    .option('--allow-peer <guid>', 'deal with no nodes but these (repeatable)', addGuid)
    .option('--deny-peer <guid>', 'never deal with this node (repeatable)', addGuid)
    .option('--aliases <n>', 'answer to this many salted GUIDs too', wholeNumber(0, MAX_ALIASES))
    .option('--tun', 'carry IPv6 to other nodes through a TUN device (Linux)')
    .option('--allow <guid>', 'let this node use the IP tunnel (repeatable)', collect)
    .option('--dashboard <port>', 'serve a live page on loopback', wholeNumber(0, MAX_PORT))
    .option('--metrics <port>', 'serve /metrics and /health on loopback', wholeNumber(0, MAX_PORT))
    .addOption(
      new Option('--log-level <level>', 'the least that is logged (default: info)').choices(
        LOG_LEVELS,
      ),
    )
    .addOption(
      new Option('--log-format <format>', 'the form of the log (default: text)').choices(
        LOG_FORMATS,
      ),
    )
}

export async function settingsFrom(given: NodeFlags): Promise<Settings> {
  const { tun, allow, allowPeer, denyPeer, excludeInterface, ...flags } = given
  const lists = {
    ...(allowPeer && { allowPeers: allowPeer }),
    ...(denyPeer && { denyPeers: denyPeer }),
    ...(excludeInterface && { excludeInterfaces: excludeInterface }),
  }
  const { settingsOf } = await import('../daemon/config/settings.js')
  return withTunFlags(await settingsOf({ ...flags, ...lists }, process.env), { tun, allow })
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value.trim()]
}
