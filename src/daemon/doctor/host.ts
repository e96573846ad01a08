// The checks of this host's own settings: its socket buffers, and the IP tunnel's device and routes.

import { BUFFER_BYTES } from '../../hosts/node/udp/buffers.js'
import { grantedBufferBytes } from '../../hosts/node/udp/socket.js'
import type { TunSettings } from '../tun/settings.js'
import { DEFAULT_NAME, type TunStatus } from '../tun/tun.js'
import { rivalOf } from '../tun/upkeep.js'
import { TUN_ADVICE, tunWarningOf } from '../warnings.js'
import { type Finding, findingsOf } from './finding.js'

const [buffers, tun] = [findingsOf('buffers'), findingsOf('tun')]

export async function checkBuffers(): Promise<Finding> {
  const granted = await grantedBufferBytes()
  if (granted >= BUFFER_BYTES) return buffers.ok(`UDP has its buffers of ${BUFFER_BYTES} bytes`)
  const settings =
    process.platform === 'linux'
      ? `net.core.rmem_max=${BUFFER_BYTES} net.core.wmem_max=${BUFFER_BYTES}`
      : `kern.ipc.maxsockbuf=${2 * BUFFER_BYTES}`
  return buffers.warning(
    `the system caps UDP's buffers at ${granted} bytes, which slows bulk transfers of a node without privileges`,
    `run "sysctl -w ${settings}" on the host, and restart the node`,
  )
}

export function checkTun(status: TunStatus): Finding {
  const fault = tunWarningOf(status)
  if (fault) return (status.open ? tun.warning : tun.failure)(fault.message, fault.advice)
  const { name, restored } = status
  if (restored === 0) return tun.ok(`${name} is up, with its address and its route`)
  return tun.warning(
    `${name} works, but this host has changed it, and the node restored it (${restored} in all)`,
    `the log says what changed; tell the host's network manager to leave ${name} alone`,
  )
}

/** It makes no device, as the doctor may lack the node's privileges. */
export function checkTunRange({ name = DEFAULT_NAME }: TunSettings): Finding {
  try {
    const rival = rivalOf(name)
    if (rival) return (rival.hasAll ? tun.failure : tun.warning)(rival.problem, TUN_ADVICE)
    return tun.ok('no other interface has an address in fd74::/16')
  } catch {
    return tun.failure('the IP tunnel needs Linux with IPv6', 'enable IPv6, or leave out --tun')
  }
}
