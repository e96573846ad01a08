// A run of `tapestry protect`, and the cutting of the path that it has in use.

import type { CliProcess } from '../../support/cli-process.js'
import { until } from '../../support/until.js'
import type { Lab, LabNode } from './lab.js'

/** Resolves once the flow is protected. */
export async function protect(
  lab: Lab,
  from: LabNode,
  to: LabNode,
  budgetMs: number,
): Promise<CliProcess> {
  const args = ['protect', to.guid, '--max-interruption', String(budgetMs), '--json']
  const process = lab.run(from.host, [...args, '--dir', from.dir])
  await process.printed(/"type":"state"/)
  return process
}

/** Waits until both ends have a second path, and resolves to the first hop of the one in use. */
export function firstHop(from: LabNode, to: LabNode, nodes: readonly LabNode[]): Promise<LabNode> {
  const flowOf = async (a: LabNode, b: LabNode) =>
    (await a.status()).flows.find(({ guid, state }) => guid === b.guid && state !== 'at-risk')

  async function hop(): Promise<LabNode | undefined> {
    const [back, out] = [await flowOf(to, from), await flowOf(from, to)]
    if (!back?.standby || !out?.standby) return undefined
    return nodes.find(({ guid }) => guid === out.path?.[0])
  }

  return until('both ends have two paths', hop, 60_000)
}

/** Waits until the flow has a path that starts with another hop. */
export async function movedOff(from: LabNode, to: LabNode, hop: LabNode): Promise<void> {
  await until('the flow has left the cut path', async () => {
    const flow = (await from.status()).flows.find(({ guid }) => guid === to.guid)
    return flow?.path && flow.path[0] !== hop.guid
  })
}
