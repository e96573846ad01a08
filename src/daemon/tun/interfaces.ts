// Reading and setting Linux's network interfaces and IPv6 routes, as netdevice(7) and rtnetlink(7)
// describe. Every platform that koffi is built for is little-endian.

import { closeSync, constants, readFileSync } from 'node:fs'
import { errorCode } from '../../hosts/node/errors.js'
import { ADDRESS_BYTES } from './address.js'
import type { SystemCalls } from './system-calls.js'

const SETTINGS = {
  flags: { get: 0x8913, set: 0x8914 },
  mtu: { get: 0x8921, set: 0x8922 },
}
const SIOCADDRT = 0x890b
const SIOCGIFNAME = 0x8910
const SIOCSIFADDR = 0x8916
const SIOCGIFINDEX = 0x8933
const IFREQ = { bytes: 40, valueAt: 16 }
const IN6_RTMSG = { bytes: 80, prefixBitsAt: 54, metricAt: 56, indexAt: 76 }
/** That of the route which the kernel makes for an address's prefix. */
const PREFIX_METRIC = 256

const AF_INET6 = 10
const AF_NETLINK = 16
const SOCK_DGRAM = 2
const RTM_NEWROUTE = 24
const RTM_GETROUTE = 26
const NLM_F_REQUEST = 1
const RTA_DST = 1
const RTA_OIF = 4
/** `struct nlmsghdr`, then `struct rtmsg`, then attributes that each start with a length and a type. */
const ROUTE_MESSAGE = { familyAt: 16, attributesAt: 28, attributeHeaderBytes: 4 }
const ANSWER_BYTES = 4096

export interface Prefix {
  address: Buffer
  bits: number
}

export class Interfaces {
  private readonly socket: number
  private readonly netlink: number

  constructor(private readonly system: SystemCalls) {
    this.socket = system.socket(AF_INET6, SOCK_DGRAM)
    this.netlink = system.socket(AF_NETLINK, SOCK_DGRAM | constants.O_NONBLOCK)
  }

  /** Undefined if there is no such interface. */
  indexOf(name: string): number | undefined {
    try {
      return this.ask(SIOCGIFINDEX, interfaceRequest(name)).readInt32LE(IFREQ.valueAt)
    } catch (error) {
      if (errorCode(error) === 'ENODEV') return undefined
      throw error
    }
  }

  get(name: string, setting: keyof typeof SETTINGS): number {
    return this.ask(SETTINGS[setting].get, interfaceRequest(name)).readInt32LE(IFREQ.valueAt)
  }

  set(name: string, setting: keyof typeof SETTINGS, value: number): void {
    this.ask(SETTINGS[setting].set, interfaceRequest(name, value))
  }

  /** It also makes the route to the prefix. */
  addAddress(index: number, { address, bits }: Prefix): void {
    const request = Buffer.alloc(IFREQ.bytes)
    request.set(address)
    request.writeUInt32LE(bits, ADDRESS_BYTES)
    request.writeInt32LE(index, ADDRESS_BYTES + 4)
    this.ask(SIOCSIFADDR, request)
  }

  /** False if the route was there. */
  addRoute(index: number, { address, bits }: Prefix): boolean {
    const request = Buffer.alloc(IN6_RTMSG.bytes)
    request.set(address.subarray(0, bits / 8))
    request.writeUInt16LE(bits, IN6_RTMSG.prefixBitsAt)
    request.writeUInt32LE(PREFIX_METRIC, IN6_RTMSG.metricAt)
    request.writeInt32LE(index, IN6_RTMSG.indexAt)
    try {
      this.ask(SIOCADDRT, request)
      return true
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return false
      throw error
    }
  }

  /** The interface that a packet for that address would leave by, after all rules and tables. */
  routeTo(address: Buffer): string | undefined {
    const answer = Buffer.alloc(ANSWER_BYTES)
    this.system.write(this.netlink, routeRequest(address))
    // The kernel has answered by the time that the write returns.
    const length = this.system.read(this.netlink, answer)
    if (length < 0 || answer.readUInt16LE(4) !== RTM_NEWROUTE) return undefined
    for (let at = ROUTE_MESSAGE.attributesAt; at < length; ) {
      if (answer.readUInt16LE(at + 2) === RTA_OIF) return this.nameOf(answer.readInt32LE(at + 4))
      at += 4 * Math.ceil(answer.readUInt16LE(at) / 4)
    }
    return undefined
  }

  close(): void {
    closeSync(this.socket)
    closeSync(this.netlink)
  }

  private nameOf(index: number): string {
    const answer = this.ask(SIOCGIFNAME, interfaceRequest('', index))
    return answer.toString('utf8', 0, answer.indexOf(0))
  }

  private ask(call: number, request: Buffer): Buffer {
    this.system.ioctl(this.socket, call, request)
    return request
  }
}

/** Unlike Node's list, it has those of interfaces without a carrier too. */
export function ipv6Addresses(): Array<Prefix & { name: string }> {
  const lines = readFileSync('/proc/net/if_inet6', 'utf8').split('\n').filter(Boolean)
  return lines.map((line) => {
    const [address = '', , bits = '', , , name = ''] = line.split(/ +/)
    return { address: Buffer.from(address, 'hex'), bits: Number.parseInt(bits, 16), name }
  })
}

export function interfaceRequest(name: string, value = 0): Buffer {
  const request = Buffer.alloc(IFREQ.bytes)
  request.write(name)
  request.writeInt32LE(value, IFREQ.valueAt)
  return request
}

function routeRequest(address: Buffer): Buffer {
  const { familyAt, attributesAt, attributeHeaderBytes } = ROUTE_MESSAGE
  const request = Buffer.alloc(attributesAt + attributeHeaderBytes + ADDRESS_BYTES)
  request.writeUInt32LE(request.length)
  request.writeUInt16LE(RTM_GETROUTE, 4)
  request.writeUInt16LE(NLM_F_REQUEST, 6)
  request.set([AF_INET6, 8 * ADDRESS_BYTES], familyAt)
  request.writeUInt16LE(attributeHeaderBytes + ADDRESS_BYTES, attributesAt)
  request.writeUInt16LE(RTA_DST, attributesAt + 2)
  request.set(address, attributesAt + attributeHeaderBytes)
  return request
}
