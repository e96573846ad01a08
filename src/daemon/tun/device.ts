// A Linux TUN device. It lasts as long as its descriptor, so even a killed node leaves none behind.

import { closeSync, constants, openSync } from 'node:fs'
import { constants as os } from 'node:os'
import { causeOf, errorCode } from '../../hosts/node/errors.js'
import { interfaceRequest } from './interfaces.js'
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

/** Read in one turn of the event loop, so that the links' acks and timers get theirs. */
const BATCH_PACKETS = 64
const BATCH_BYTES = 256 * 1024

export class Device {
  private readonly scratch = Buffer.allocUnsafeSlow(MAX_FRAME_BYTES)
  private fd: number | undefined
  private watch: Watch | undefined

  constructor(
    private readonly system: SystemCalls,
    name: string,
    onFrame: (frame: Buffer) => void,
  ) {
    try {
      this.fd = openSync(CLONE_DEVICE, constants.O_RDWR | constants.O_NONBLOCK)
      const flags = IFF_TUN | IFF_NO_PI | IFF_VNET_HDR | IFF_TUN_EXCL
      system.ioctl(this.fd, TUNSETIFF, interfaceRequest(name, flags))
      system.ioctl(this.fd, TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO6)
    } catch (error) {
      this.close()
      throw new TunError(`cannot create ${name}: ${adviceOnCreating(error)}`)
    }
    this.watch = system.watch(this.fd, () => this.readBatch(onFrame))
  }

  get isOpen(): boolean {
    return this.fd !== undefined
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

  private readBatch(onFrame: (frame: Buffer) => void): void {
    for (let packets = 0, bytes = 0; packets < BATCH_PACKETS && bytes < BATCH_BYTES; packets++) {
      if (this.fd === undefined) return
      const length = this.system.read(this.fd, this.scratch)
      if (length === -os.errno.EAGAIN || length === -os.errno.EINTR) return
      if (length < 0) {
        // Someone has deleted the device.
        this.close()
        return
      }
      bytes += length
      onFrame(Buffer.from(this.scratch.subarray(0, length)))
    }
  }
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
