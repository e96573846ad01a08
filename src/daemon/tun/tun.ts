// The IP tunnel of `tapestry node --tun`: a device, and a forwarder between it and the node.

import type { Tapestry } from '../../libp2p/api.js'
import type { Warn } from '../errors.js'
import { accessTo } from '../tunnels/access.js'
import { addressOf, formatAddress } from './address.js'
import { Device } from './device.js'
import { Forwarder, type TunCounters } from './forwarder.js'
import type { TunSettings } from './settings.js'
import { loadSystemCalls } from './system-calls.js'

const DEFAULT_NAME = 'tapestry0'
/** Programs expect Ethernet's. TCP needs no more, as its segments cross in bulk. */
const DEFAULT_MTU = 1500

export interface TunStatus extends TunCounters {
  name: string
  address: string
  mtu: number
  /** False once someone has deleted the device. */
  open: boolean
}

export interface Tun {
  status(): TunStatus
  close(): void
}

export async function openTun(node: Tapestry, options: TunSettings, warn: Warn): Promise<Tun> {
  const { name = DEFAULT_NAME, mtu = DEFAULT_MTU, classes = [] } = options
  const access = accessTo('the IP tunnel', options.allow, node.status())
  const address = addressOf(node.guid)
  const device = new Device(await loadSystemCalls(), { name, address, mtu })
  const forwarder = new Forwarder({ node, access, classes, write: (frame) => device.write(frame) })

  device.listen(
    (frame) => forwarder.fromHost(frame),
    () => {
      forwarder.stop()
      warn(`${name} has been deleted; the IP tunnel is closed until the node starts again`)
    },
  )
  return {
    status: () => ({
      name,
      address: formatAddress(address),
      mtu,
      open: device.isOpen,
      ...structuredClone(forwarder.counters),
    }),
    close() {
      forwarder.stop()
      device.close()
    },
  }
}
