// The doctor's checks, made by the running node with the settings and the key that it has.

import { z } from 'zod'
import type { StartedNode } from '../../libp2p/node.js'
import type { Operation } from '../control/operation.js'
import { type Finding, findingsOf } from '../doctor/finding.js'
import { checkBuffers, checkTun } from '../doctor/host.js'
import { checkNetwork, checkPorts, type NetworkSettings } from '../doctor/network.js'
import type { Tun } from '../tun/tun.js'

export type DoctorOperation = Operation<'doctor', object, Finding[]>

export function doctor(
  started: StartedNode,
  settings: NetworkSettings,
  tun?: Tun,
): DoctorOperation {
  const { node } = started
  return {
    name: 'doctor',
    params: z.object({}),
    run: async () => [
      findingsOf('node').ok(`${node.guid} is running, and is checked with its own settings`),
      checkPorts(node),
      ...(await checkNetwork(started, settings)),
      await checkBuffers(),
      ...(tun ? [checkTun(tun.status())] : []),
    ],
  }
}
