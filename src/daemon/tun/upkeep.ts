// Keeps the tunnel's device as it should be. Network managers, other VPNs and people all change
// devices and routes behind a daemon's back.

import { writeFileSync } from 'node:fs'
import { causeOf } from '../../hosts/node/errors.js'
import { formatAddress, hasPrefix, PREFIX_BITS } from './address.js'
import { Device } from './device.js'
import { Interfaces, ipv6Addresses } from './interfaces.js'
import { type SystemCalls, TunError } from './system-calls.js'

const IFF_UP = 0x01
const IFF_NOARP = 0x80
/** One in each half of the prefix, as a VPN may take a range by two routes that are more specific. */
const SAMPLES: Buffer[] = ['fd744', 'fd74c'].map((start) =>
  Buffer.from(start.padEnd(32, '1'), 'hex'),
)

export interface DeviceSettings {
  name: string
  address: Buffer
  mtu: number
}

export class Upkeep {
  device: Device | undefined
  private index = 0
  private readonly interfaces: Interfaces

  constructor(
    private readonly system: SystemCalls,
    private readonly settings: DeviceSettings,
    private readonly onFrame: (frame: Buffer) => void,
  ) {
    try {
      this.interfaces = new Interfaces(system)
    } catch (error) {
      throw withoutIpv6(settings.name, error)
    }
  }

  /** Makes the device, or mends it, and says what was wrong. Throws a `TunError` if it cannot. */
  restore(): string | undefined {
    const { name } = this.settings
    if (this.device?.isOpen && this.interfaces.indexOf(name) === this.index) return this.configure()
    this.device?.close()
    const device = new Device(this.system, name, this.onFrame)
    try {
      const rival = rivalOf(name)
      if (rival?.hasAll) throw new TunError(`cannot use ${name}: ${rival.problem}; stop its owner`)
      this.index = this.interfaces.indexOf(name) ?? 0
      this.configure()
    } catch (error) {
      device.close()
      throw error
    }
    this.device = device
    return 'was deleted or renamed'
  }

  /** What else takes packets for the overlay, or for those addresses in it. */
  conflict(peers: readonly Buffer[]): string | undefined {
    const { name, address: own } = this.settings
    for (const address of [...SAMPLES, ...peers.filter((peer) => !peer.equals(own))]) {
      const exit = this.interfaces.routeTo(address)
      if (exit === name) continue
      const what = SAMPLES.includes(address) ? 'fd74::/16' : formatAddress(address)
      return `this host routes ${what} ${exit ? `to ${exit}` : 'nowhere'}, and not to ${name}`
    }
    return rivalOf(name)?.problem
  }

  close(): void {
    this.device?.close()
    this.interfaces.close()
  }

  /** One change brings on others, so the first is the one to report. */
  private configure(): string | undefined {
    const { interfaces, index } = this
    const { name, address, mtu } = this.settings
    const prefix = { address, bits: PREFIX_BITS }
    const found: string[] = []
    try {
      const foundMtu = interfaces.get(name, 'mtu')
      if (foundMtu !== mtu) {
        found.push(`had its MTU set to ${foundMtu}`)
        interfaces.set(name, 'mtu', mtu)
      }
      if ((interfaces.get(name, 'flags') & IFF_UP) === 0) {
        found.push('was set down')
        interfaces.set(name, 'flags', IFF_UP | IFF_NOARP)
      }
      if (!ipv6Addresses().some((each) => each.name === name && each.address.equals(address))) {
        found.push('had lost its address')
        enableIpv6(name)
        interfaces.addAddress(index, prefix)
      }
      const isRouted = SAMPLES.every((sample) => interfaces.routeTo(sample) === name)
      if (!isRouted && interfaces.addRoute(index, prefix)) found.push('had lost its route')
    } catch (error) {
      throw withoutIpv6(name, error)
    }
    return found[0]
  }
}

/** Another interface with an address in the overlay's prefix. It `hasAll` if it claims the whole. */
export function rivalOf(ownName: string): { problem: string; hasAll: boolean } | undefined {
  const [rival] = ipv6Addresses()
    .filter(({ name, address }) => name !== ownName && hasPrefix(address, 0))
    .sort((a, b) => a.bits - b.bits)
  if (!rival) return undefined
  const { name, address, bits } = rival
  const problem = `${name} has ${formatAddress(address)}/${bits}, in the tunnel's range fd74::/16`
  return { problem, hasAll: bits <= PREFIX_BITS }
}

/** For this device alone, on a host that has IPv6 off by default. */
function enableIpv6(name: string): void {
  try {
    writeFileSync(`/proc/sys/net/ipv6/conf/${name}/disable_ipv6`, '0')
  } catch {
    // Containers mount this read-only. If it mattered, setting the address says so.
  }
}

function withoutIpv6(name: string, error: unknown): TunError {
  return new TunError(
    `cannot give ${name} its address: ${causeOf(error)}; the IP tunnel needs IPv6 ` +
      '(sysctl net.ipv6.conf.default.disable_ipv6=0)',
  )
}
