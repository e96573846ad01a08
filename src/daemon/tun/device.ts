// A Linux TUN device. It lasts as long as its descriptor, so even a killed node leaves none behind.

import { closeSync, constants, openSync, writeFileSync } from 'node:fs'
import { constants as os } from 'node:os'
import { causeOf, errorCode } from '../errors.js'
import { PREFIX_BITS } from './address.js'
import { MAX_FRAME_BYTES } from './packet.js'
import { type SystemCalls, TunError, type Watch } from './system-calls.js'

const CLONE_DEVICE = '/dev/net/tun'

/** From linux/if_tun.h. POWER puts an ioctl's direction in another bit. */
const IOCTL_WRITES = process.arch === 'ppc64' ? 0x8000_0000 : 0x4000_0000
const TUNSETIFF = IOCTL_WRITES + 0x454ca
const TUNSETOFFLOAD = IOCTL_WRITES + 0x454d0
const IFF_TUN = 0x0001
const IFF_NO_PI = 0x1000
const IFF_VNET_HDR = 0x4000
const IFF_TUN_EXCL = 0x8000
const TUN_F_CSUM = 1
const TUN_F_TSO6 = 4

/** From netdevice(7). */
const SIOCSIFFLAGS = 0x8914
const SIOCSIFADDR = 0x8916
const SIOCSIFMTU = 0x8922
const SIOCGIFINDEX = 0x8933
const IFF_UP = 0x01
const IFF_NOARP = 0x80
const AF_INET6 = 10
const SOCK_DGRAM = 2
const IFREQ_BYTES = 40
const IFREQ_VALUE = 16

/** Read in one turn of the event loop, so that the links' acks and timers get theirs. */
const BATCH_PACKETS = 64
const BATCH_BYTES = 256 * 1024

export interface DeviceSettings {
  name: string
  address: Buffer
  mtu: number
}

export class Device {
  private readonly scratch = Buffer.allocUnsafeSlow(MAX_FRAME_BYTES)
  private fd: number | undefined
  private watch: Watch | undefined

  constructor(
    private readonly system: SystemCalls,
    settings: DeviceSettings,
  ) {
    try {
      this.fd = openSync(CLONE_DEVICE, constants.O_RDWR | constants.O_NONBLOCK)
      const flags = IFF_TUN | IFF_NO_PI | IFF_VNET_HDR | IFF_TUN_EXCL
      system.ioctl(this.fd, TUNSETIFF, interfaceRequest(settings.name, flags))
      system.ioctl(this.fd, TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO6)
    } catch (error) {
      this.close()
      throw new TunError(`cannot create ${settings.name}: ${adviceOnCreating(error)}`)
    }
    try {
      bringUp(system, settings)
    } catch (error) {
      this.close()
      throw new TunError(
        `cannot give ${settings.name} its address: ${causeOf(error)}; the IP tunnel needs IPv6 ` +
          '(sysctl net.ipv6.conf.default.disable_ipv6=0)',
      )
    }
  }

  get isOpen(): boolean {
    return this.fd !== undefined
  }

  /** `onLost` is called if someone deletes the device. */
  listen(onFrame: (frame: Buffer) => void, onLost: () => void): void {
    if (this.fd === undefined) return
    this.watch = this.system.watch(this.fd, () => this.readBatch(onFrame, onLost))
  }

  write(frame: Buffer): boolean {
    return this.fd !== undefined && this.system.write(this.fd, frame) >= 0
  }

  close(): void {
    if (this.fd === undefined) return
    this.watch?.close()
    closeSync(this.fd)
    this.fd = undefined
  }

  private readBatch(onFrame: (frame: Buffer) => void, onLost: () => void): void {
    for (let packets = 0, bytes = 0; packets < BATCH_PACKETS && bytes < BATCH_BYTES; packets++) {
      if (this.fd === undefined) return
      const length = this.system.read(this.fd, this.scratch)
      if (length === -os.errno.EAGAIN || length === -os.errno.EINTR) return
      if (length < 0) {
        this.close()
        onLost()
        return
      }
      bytes += length
      onFrame(Buffer.from(this.scratch.subarray(0, length)))
    }
  }
}

function bringUp(system: SystemCalls, { name, address, mtu }: DeviceSettings): void {
  enableIpv6(name)
  const socket = system.socket(AF_INET6, SOCK_DGRAM)
  try {
    system.ioctl(socket, SIOCSIFMTU, interfaceRequest(name, mtu))
    system.ioctl(socket, SIOCSIFFLAGS, interfaceRequest(name, IFF_UP | IFF_NOARP))
    const found = interfaceRequest(name, 0)
    system.ioctl(socket, SIOCGIFINDEX, found)
    system.ioctl(socket, SIOCSIFADDR, addressRequest(address, found.readInt32LE(IFREQ_VALUE)))
  } finally {
    closeSync(socket)
  }
}

/** For this device alone, on a host that has IPv6 off by default. */
function enableIpv6(name: string): void {
  try {
    writeFileSync(`/proc/sys/net/ipv6/conf/${name}/disable_ipv6`, '0')
  } catch {
    // Containers mount this read-only. If it mattered, setting the address says so.
  }
}

/** `struct ifreq`. Every platform that koffi is built for is little-endian. */
function interfaceRequest(name: string, value: number): Buffer {
  const request = Buffer.alloc(IFREQ_BYTES)
  request.write(name)
  request.writeInt32LE(value, IFREQ_VALUE)
  return request
}

/** `struct in6_ifreq`. The prefix length also makes the route to all other nodes. */
function addressRequest(address: Buffer, interfaceIndex: number): Buffer {
  const request = Buffer.alloc(IFREQ_BYTES)
  request.set(address)
  request.writeUInt32LE(PREFIX_BITS, address.length)
  request.writeInt32LE(interfaceIndex, address.length + 4)
  return request
}

function adviceOnCreating(error: unknown): string {
  switch (errorCode(error)) {
    case 'EPERM':
    case 'EACCES':
      return `the IP tunnel needs root, or CAP_NET_ADMIN and access to ${CLONE_DEVICE}`
    case 'ENOENT':
    case 'ENODEV':
      return `there is no ${CLONE_DEVICE}; run "modprobe tun", or pass the device to the container`
    case 'EBUSY':
      return 'a device has that name already; stop its owner, or set tun.name in the config file'
    default:
      return causeOf(error)
  }
}
