// A cable with a delay: two taps and the program of delay-line.c between them, built on first use.

import { type ChildProcess, execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type Namespace, NEEDS, startHelper } from './namespace.js'

const SOURCE = fileURLToPath(new URL('./delay-line.c', import.meta.url))
const CACHE = fileURLToPath(new URL('../../../node_modules/.cache/tapestry-lab', import.meta.url))

/** Both taps are in the namespace when it resolves, and they go when the process is killed. */
export function startDelayLine(
  namespace: Namespace,
  taps: readonly [string, string],
  { delayMs, jitterMs }: { delayMs: number; jitterMs: number },
): Promise<ChildProcess> {
  // A real line is no slower when its hosts are busy.
  const urgently = ['nice', '-n', '-20']
  const settings = [String(delayMs), String(jitterMs)]
  return startHelper([...namespace.launcher, ...urgently, built(), ...taps, ...settings])
}

function built(): string {
  const version = createHash('sha256').update(readFileSync(SOURCE)).digest('hex').slice(0, 16)
  const program = join(CACHE, `delay-line-${version}`)
  if (existsSync(program)) return program
  // Several test files may be building it at once.
  const draft = `${program}.${process.pid}`
  mkdirSync(CACHE, { recursive: true })
  try {
    execFileSync('cc', ['-O2', '-Wall', '-o', draft, SOURCE])
  } catch (cause) {
    throw new Error(`could not build ${SOURCE}: ${NEEDS}`, { cause })
  }
  renameSync(draft, program)
  return program
}
