// One life of a node: the core's host on the virtual network.

import type {
  Cancel,
  Crypto,
  DialTarget,
  Endpoint,
  Host,
  LinkStream,
} from '../../src/core/base/host.js'
import { Overlay, type OverlayOptions } from '../../src/core/overlay.js'
import { LISTEN_PORT, type Machine, type Resident } from './machine.js'
import type { Network } from './network.js'
import type { Random } from './random.js'
import { dial, type StreamEnd } from './stream.js'

/** What a socket buffer holds while its process is not running. */
const MAX_HELD_DATAGRAMS = 256

export class Process implements Host, Resident {
  readonly overlay: Overlay
  readonly streams = new Set<StreamEnd>()
  private wakeTime = Infinity
  /** What has come up during a stall. */
  private held: Array<() => void> | undefined
  private stalledUntil = 0

  constructor(
    private readonly network: Network,
    readonly machine: Machine,
    readonly crypto: Crypto,
    private readonly draws: Random,
    options: OverlayOptions,
  ) {
    machine.process = this
    machine.isOn = true
    this.overlay = new Overlay(this, options)
  }

  get isAlive(): boolean {
    return this.machine.process === this
  }

  get isStalled(): boolean {
    return this.held !== undefined
  }

  now(): number {
    return this.network.scheduler.now
  }

  random(): number {
    return this.draws.next()
  }

  wakeAt(time: number): void {
    this.wakeTime = time
    this.network.scheduler.at(time, () => {
      if (this.wakeTime !== time) return
      this.wakeTime = Infinity
      this.enter(this.tick)
    })
  }

  soon(task: () => void): void {
    this.network.scheduler.soon(() => this.enter(task))
  }

  addresses(): string[] {
    return [this.machine.address]
  }

  udpPort(): number {
    return LISTEN_PORT
  }

  endpointOf(address: string): Endpoint | undefined {
    return this.network.machineAt(address)?.endpointAt(LISTEN_PORT)
  }

  largestDatagram(): number {
    return this.machine.largestDatagram
  }

  sendDatagram(to: Endpoint, packet: Uint8Array): void {
    if (this.isAlive) this.network.sendDatagram(this.machine, to, packet)
  }

  dial(target: DialTarget, done: (result: LinkStream | Error) => void): Cancel {
    return dial(this.network, this, target, done)
  }

  receiveDatagram(packet: Uint8Array, source: Endpoint): void {
    if (!this.held) this.overlay.receiveDatagram(packet, source)
    else if (this.held.length < MAX_HELD_DATAGRAMS) {
      this.held.push(() => this.overlay.receiveDatagram(packet, source))
    }
  }

  /** Runs a call into the core: now, after a stall, or never if the process has ended. */
  enter(task: () => void): void {
    if (this.held) this.held.push(task)
    else if (this.isAlive) task()
  }

  /** The worst case: timers run first afterwards, and only then are the sockets read. */
  stall(durationMs: number): void {
    const { scheduler } = this.network
    this.held ??= []
    this.stalledUntil = Math.max(this.stalledUntil, scheduler.now + durationMs)
    scheduler.at(this.stalledUntil, () => {
      const { held } = this
      if (!held || scheduler.now < this.stalledUntil) return
      this.held = undefined
      this.enter(this.tick)
      scheduler.after(0, () => {
        for (const task of held) this.enter(task)
      })
    })
  }

  /** When a process ends, the system closes its connections. When the power goes, nothing does. */
  end(how: 'exit' | 'power-off'): void {
    if (!this.isAlive) return
    if (how === 'exit') for (const stream of [...this.streams]) stream.close()
    this.held = undefined
    this.machine.process = undefined
    this.machine.isOn = how === 'exit'
  }

  private readonly tick = (): void => this.overlay.tick()
}
