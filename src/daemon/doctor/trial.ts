// With no node running, the doctor runs one for a moment, on the same folder and ports.

import { ListenError } from '../../core/base/errors.js'
import { causeOf } from '../../hosts/node/errors.js'
import type { StartedNode } from '../../libp2p/node.js'
import type { DaemonOptions } from '../daemon.js'
import { openDaemonNode } from '../daemon-node.js'
import { type HttpServer, serveHttp } from '../http.js'
import { type Finding, findingsOf } from './finding.js'
import { checkBuffers, checkTunRange } from './host.js'
import { checkNetwork, checkPorts } from './network.js'

const [ports, node] = [findingsOf('ports'), findingsOf('node')]

export async function tryNode(options: DaemonOptions): Promise<Finding[]> {
  const findings: Finding[] = []
  const warn = (message: string) => {
    findings.push(node.warning(message, 'see to the state folder'))
  }
  let started: StartedNode
  try {
    started = await openDaemonNode(options, warn)
  } catch (error) {
    if (error instanceof ListenError) return [portFailure(error, '--listen')]
    return [node.failure(causeOf(error), 'mend the state folder, or choose another with --dir')]
  }
  try {
    findings.push(node.ok(`none is running, so ${started.node.guid} was started for the checks`))
    findings.push(checkPorts(started.node), ...(await checkHttpPorts(options)))
    // Its causes are found again, for every address and not only if all have failed.
    await started.joined.catch(() => {})
    findings.push(...(await checkNetwork(started, options)), await checkBuffers())
    return options.tun ? [...findings, checkTunRange(options.tun)] : findings
  } finally {
    await started.node.stop()
  }
}

/** Each is held until both have been tried, as they may have been given the same port. */
async function checkHttpPorts(options: DaemonOptions): Promise<Finding[]> {
  const findings: Finding[] = []
  const servers: HttpServer[] = []
  for (const name of ['metrics', 'dashboard'] as const) {
    const port = options[name]
    if (port === undefined) continue
    try {
      servers.push(await serveHttp(`the ${name}`, port, {}))
      findings.push(ports.ok(`port ${port} is free for the ${name}`))
    } catch (error) {
      findings.push(portFailure(error, `--${name}`))
    }
  }
  await Promise.all(servers.map((server) => server.close()))
  return findings
}

function portFailure(error: unknown, flag: string): Finding {
  return ports.failure(
    causeOf(error),
    `free the port ("ss -lntup" shows who has it), or change ${flag}`,
  )
}
