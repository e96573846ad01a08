// `tapestry doctor`: checks a node's setup, whether or not it is running, and says what to do.

import type { Command } from 'commander'
import type { Settings } from '../../daemon/config/settings.js'
import { NoDaemonError, withDaemon } from '../../daemon/control/client.js'
import { type Finding, findingsOf } from '../../daemon/doctor/finding.js'
import type { DoctorOperation } from '../../daemon/operations/doctor.js'
import { causeOf } from '../../hosts/node/errors.js'
import { jsonOption, type ReportOptions, stateFolderOf } from '../arguments.js'
import { formatTable } from '../format.js'
import { type NodeFlags, settingsFrom, withNodeFlags } from '../node-flags.js'
import { print, printJson } from '../output.js'

/** Two dials, the wait for UDP and the question about NAT, at their slowest. */
const CHECKS_MS = 25_000

const config = findingsOf('config')

export function addDoctor(program: Command): void {
  withNodeFlags(program.command('doctor'))
    .description('check the config, ports, bootstrap addresses, UDP, NAT and a second path')
    .addOption(jsonOption())
    .action(async ({ json, ...flags }: NodeFlags & ReportOptions, command: Command) => {
      const findings = await examine(stateFolderOf(command), flags)
      const ok = findings.every(({ verdict }) => verdict !== 'failure')
      await (json ? printJson({ ok, findings }) : print(...formatTable(findings.flatMap(rowsOf))))
      if (!ok) process.exitCode = 1
    })
}

async function examine(dir: string, flags: NodeFlags): Promise<Finding[]> {
  const findings: Finding[] = []
  let settings: Settings | undefined
  try {
    settings = await settingsFrom(flags)
    findings.push(...(await checkSettings(settings, flags.config ?? process.env.TAPESTRY_CONFIG)))
  } catch (error) {
    findings.push(config.failure(causeOf(error), 'mend it; a node will not start until then'))
  }
  try {
    const running = await withDaemon(dir, (daemon) =>
      daemon.call<DoctorOperation>('doctor', {}, { timeout: CHECKS_MS }),
    )
    return [...findings, ...running]
  } catch (error) {
    if (!(error instanceof NoDaemonError)) {
      const advice = "run this as the node's user; if that is so, restart the node"
      return [...findings, findingsOf('node').failure(causeOf(error), advice)]
    }
  }
  if (!settings) return findings
  const { tryNode } = await import('../../daemon/doctor/trial.js')
  return [...findings, ...(await tryNode({ dir, ...settings }))]
}

async function checkSettings(settings: Settings, file: string | undefined): Promise<Finding[]> {
  const { checkAccess } = await import('../../daemon/tunnels/access.js')
  const { keyFileWarning } = await import('../../daemon/config/network-key.js')
  checkAccess(settings)
  const exposed = await keyFileWarning(settings.networkKeyFile)
  return [
    config.ok(file ? `${file} is valid` : 'no file is named; flags and variables are valid'),
    ...(exposed ? [config.warning(exposed, 'whoever reads the key can join the overlay')] : []),
  ]
}

function rowsOf({ check, verdict, message, advice }: Finding): string[][] {
  const mark = advice === null ? verdict : verdict.toUpperCase()
  return [[mark, check, message], ...(advice === null ? [] : [['', '', `-> ${advice}`]])]
}
