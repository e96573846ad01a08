// `tapestry id`: the node's GUID, whether or not it is running.

import type { Command } from 'commander'
import type { Guid } from '../../core/base/guid.js'
import { NoDaemonError, withDaemon } from '../../daemon/control/client.js'
import type { StatusOperation } from '../../daemon/operations/status.js'
import { tunAddressOf } from '../../daemon/tun/address.js'
import { jsonOption, type ReportOptions, stateFolderOf } from '../arguments.js'
import { note, print, printJson } from '../output.js'

interface IdReport {
  guid: Guid
  peerId: string
  running: boolean
  addresses: string[]
}

interface IdOptions extends ReportOptions {
  tun?: boolean
}

export function addId(program: Command): void {
  program
    .command('id')
    .description("print the node's GUID, creating an identity if the folder has none")
    .option('--tun', 'print its address in the IP tunnel instead')
    .addOption(jsonOption())
    .action(async ({ json, tun }: IdOptions, command: Command) => {
      const dir = stateFolderOf(command)
      const report = await askDaemon(dir).catch((error) => {
        if (error instanceof NoDaemonError) return readFolder(dir)
        throw error
      })
      const tunAddress = tunAddressOf(report.guid)
      if (json) await printJson({ ...report, tunAddress })
      else await print(tun ? tunAddress : report.guid)
    })
}

function askDaemon(dir: string): Promise<IdReport> {
  return withDaemon(dir, async (daemon) => {
    const { guid, peerId, addresses } = await daemon.call<StatusOperation>('status', {})
    return { guid, peerId, running: true, addresses }
  })
}

async function readFolder(dir: string): Promise<IdReport> {
  const { identityOf } = await import('../../hosts/node/state/state-folder.js')
  const { guidOfPublicKey } = await import('../../hosts/node/guids.js')
  const { peerIdFromPrivateKey } = await import('@libp2p/peer-id')
  const { privateKey, created } = await identityOf(dir)
  if (created) note(`created a new identity in ${dir}`)
  return {
    guid: guidOfPublicKey(privateKey.publicKey),
    peerId: peerIdFromPrivateKey(privateKey).toString(),
    running: false,
    addresses: [],
  }
}
