// Runs one reliable group, and checks that members get each sender's messages once and in order.

import type { SimMember } from '../engine/sim-member.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import { nameOf } from './faults.js'

interface Membership {
  readonly node: SimNode
  readonly member: SimMember
  sent: number
}

export class GroupLedger {
  /** All that there have been. A message names its sender by a place in this list. */
  private readonly memberships: Membership[] = []

  constructor(private readonly net: Simulation) {}

  /** Now and then does something, and says what unless it is only a message. */
  act(nodes: readonly SimNode[]): string | undefined {
    const { random } = this.net
    if (nodes.length === 0 || !random.chance(0.3)) return undefined
    const node = random.pick(nodes)
    const known = this.memberships.findLast(({ member }) => member.process === node.process)
    if (!known || known.member.core.state === 'leaving') {
      const member = node.joinGroup('ledger', { reliable: true, reflect: random.chance(0.3) })
      this.memberships.push({ node, member, sent: 0 })
      return `${nameOf(node)} joins the group`
    }
    if (random.chance(0.1)) {
      known.member.leave()
      return `${nameOf(node)} leaves the group`
    }
    if (known.member.isAttached) this.send(known, random.pick([8, 8, 3000]))
    return undefined
  }

  /** Every member speaks. Returns what lists the faults once the messages have had their time. */
  probe(): () => string[] {
    const present = this.memberships.filter(
      ({ node, member }) => node.isRunning && member.isAttached,
    )
    for (const membership of present) this.send(membership, 8)
    return () => [
      ...this.memberships.flatMap((membership) => this.orderFaults(membership)),
      ...present.flatMap((reader) => {
        const last = new Map(reader.member.received.map(({ data }) => contentOf(data)))
        const unheard = present.filter(
          (each) => each !== reader && last.get(this.memberships.indexOf(each)) !== each.sent - 1,
        )
        return unheard.map(({ node }) => `${reader.node.guid} did not hear ${node.guid} at the end`)
      }),
    ]
  }

  private send(membership: Membership, bytes: number): void {
    const data = new Uint8Array(bytes)
    const view = new DataView(data.buffer)
    view.setUint32(0, this.memberships.indexOf(membership))
    view.setUint32(4, membership.sent++)
    membership.member.send(data)
  }

  private orderFaults({ node, member }: Membership): string[] {
    const last = new Map<number, number>()
    return member.received.flatMap(({ from, data }) => {
      const [sender, number] = contentOf(data)
      const before = last.get(sender)
      last.set(sender, number)
      if (from !== this.memberships[sender]?.node.guid)
        return `${node.guid} was told a wrong sender`
      if (before === undefined || number === before + 1) return []
      const isReported = number > before && member.gaps.some((gap) => gap.from === from)
      return isReported ? [] : `${node.guid} got message ${number} of ${from} after ${before}`
    })
  }
}

function contentOf(data: Uint8Array): [sender: number, number: number] {
  const view = new DataView(data.buffer, data.byteOffset)
  return [view.getUint32(0), view.getUint32(4)]
}
