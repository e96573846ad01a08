// What the scenarios about groups share.

import { expect } from 'vitest'
import type { JoinOptions, SimMember } from '../../sim/engine/sim-member.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import type { Simulation } from '../../sim/engine/simulation.js'
import { timeOf } from './story.js'

export function joinAll(net: Simulation, nodes: readonly SimNode[], options: JoinOptions = {}) {
  const members = nodes.map((node) => node.joinGroup('room', options))
  timeOf(net, ...members.map(({ joined }) => joined))
  return members
}

export function nodeOf(net: Simulation, { guid }: SimMember): SimNode {
  return net.nodes.find((node) => node.guid === guid) as SimNode
}

export function numbered(number: number, bytes = 8): Uint8Array {
  const data = new Uint8Array(bytes)
  new DataView(data.buffer).setUint32(0, number)
  return data
}

export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, number) => number)
}

/** The numbers that a member has had from a sender, in the order that it got them. */
export function numbersFrom(member: SimMember, sender: SimMember): number[] {
  const theirs = member.received.filter(({ from }) => from === sender.guid)
  return theirs.map(({ data }) => new DataView(data.buffer, data.byteOffset).getUint32(0))
}

/** Schedules that many numbered messages, without running them. */
export function talk(net: Simulation, sender: SimMember, count: number, pauseMs = 20, bytes = 8) {
  for (const number of upTo(count)) {
    net.scheduler.after(number * pauseMs, () => sender.send(numbered(number, bytes)))
  }
}

/** Each of the others has had each message once, in whatever order. */
export function expectAllHave(members: readonly SimMember[], sender: SimMember, count: number) {
  for (const member of members.filter((each) => each !== sender)) {
    expect(numbersFrom(member, sender).sort((a, b) => a - b)).toEqual(upTo(count))
  }
}

/** One top, and one edge fewer than members. */
export function expectOneTree(members: readonly SimMember[]): void {
  expect(members.filter(({ parent }) => parent === null)).toHaveLength(1)
  expect(members.flatMap(({ neighbours }) => neighbours)).toHaveLength(2 * (members.length - 1))
}
