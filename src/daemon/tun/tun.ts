// The IP tunnel of `tapestry node --tun`: a device, and a forwarder between it and the node.

import type { Guid } from '../../core/base/guid.js'
import { causeOf, type Warn } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { accessTo } from '../tunnels/access.js'
import { addressOf, formatAddress } from './address.js'
import { Forwarder, type TunCounters } from './forwarder.js'
import type { TunSettings } from './settings.js'
import { loadSystemCalls } from './system-calls.js'
import { Upkeep } from './upkeep.js'

export const DEFAULT_NAME = 'tapestry0'
/** Programs expect Ethernet's. TCP needs no more, as its segments cross in bulk. */
const DEFAULT_MTU = 1500
const UPKEEP_MS = 1000
const MAX_ROUTES_CHECKED = 64
/** Something that keeps undoing the repairs must not fill the log. */
const REPEAT_WARNING_MS = 60_000

export interface TunStatus extends TunCounters {
  name: string
  address: string
  mtu: number
  /** False while the device is gone, or cannot be mended. */
  open: boolean
  /** Why it is not open, or else what takes its packets. */
  problem: string | null
  /** How often the node has undone a change to the device. */
  restored: number
}

export interface Tun {
  status(): TunStatus
  close(): void
}

export async function openTun(node: Tapestry, options: TunSettings, warn: Warn): Promise<Tun> {
  const { name = DEFAULT_NAME, mtu = DEFAULT_MTU, classes = [] } = options
  const access = accessTo('the IP tunnel', options.allow, node.status())
  const address = addressOf(node.guid)
  const upkeep = new Upkeep(await loadSystemCalls(), { name, address, mtu }, (frame) =>
    forwarder.fromHost(frame),
  )
  try {
    upkeep.restore()
  } catch (error) {
    upkeep.close()
    throw error
  }
  const write = (frame: Buffer) => upkeep.device?.write(frame) ?? false
  const forwarder: Forwarder = new Forwarder({ node, access, classes, write })
  const state: Pick<TunStatus, 'open' | 'problem' | 'restored'> = {
    open: true,
    problem: null,
    restored: 0,
  }
  let warned = { message: '', at: 0 }

  function warnSparingly(message: string): void {
    if (message === warned.message && performance.now() - warned.at < REPEAT_WARNING_MS) return
    warned = { message, at: performance.now() }
    warn(message)
  }

  function review(peers: readonly Guid[] = options.allow ?? []): void {
    try {
      const change = upkeep.restore()
      if (change) {
        state.restored++
        warnSparingly(`${name} ${change}, and has been restored`)
      }
      state.open = true
      state.problem = upkeep.conflict(peers.slice(0, MAX_ROUTES_CHECKED).map(addressOf)) ?? null
    } catch (error) {
      state.open = false
      state.problem = causeOf(error)
    }
    if (state.problem) warnSparingly(`the IP tunnel is in trouble: ${state.problem}`)
  }

  let timer: NodeJS.Timeout | undefined = setInterval(review, UPKEEP_MS).unref()
  return {
    status() {
      if (timer) review(options.allow ?? node.status().links.map(({ guid }) => guid))
      const counters = structuredClone(forwarder.counters)
      return { name, address: formatAddress(address), mtu, ...state, ...counters }
    },
    close() {
      if (!timer) return
      clearInterval(timer)
      timer = undefined
      forwarder.stop()
      upkeep.close()
    },
  }
}
