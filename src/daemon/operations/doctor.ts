// The doctor's checks, made by the running node with the settings and the key that it has.

import { z } from 'zod'
import type { StartedNode } from '../../libp2p/node.js'
import type { Operation } from '../control/operation.js'
import { type Finding, findingsOf } from '../doctor/finding.js'
import { checkNetwork, checkPorts, type NetworkSettings } from '../doctor/network.js'

export type DoctorOperation = Operation<'doctor', object, Finding[]>

export function doctor(started: StartedNode, settings: NetworkSettings): DoctorOperation {
  const { node } = started
  return {
    name: 'doctor',
    params: z.object({}),
    run: async () => [
      findingsOf('node').ok(`${node.guid} is running, and is checked with its own settings`),
      checkPorts(node),
      ...(await checkNetwork(started, settings)),
    ],
  }
}
