// Runs a program as a user would: in a project of its own that depends on the built package.

import { execFile } from 'node:child_process'
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { scratchFolder } from './scratch-folder.js'

export const REPOSITORY = fileURLToPath(new URL('../..', import.meta.url))
const HANG_MS = 45_000

/** Rejects unless the program exits by itself, with status 0. */
export async function runProgram(source: string): Promise<{ stdout: string; stderr: string }> {
  const project = scratchFolder()
  const { name, dependencies } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'))
  install(project, name, REPOSITORY)
  for (const each in dependencies) install(project, each, join(REPOSITORY, 'node_modules', each))
  writeFileSync(join(project, 'main.mjs'), source)
  const options = { cwd: project, timeout: HANG_MS, killSignal: 'SIGKILL' } as const
  return promisify(execFile)(process.execPath, ['main.mjs'], options)
}

export function withoutTypes(source: string): string {
  // It is large, so only the tests that need it load it.
  const ts: typeof import('typescript') = createRequire(import.meta.url)('typescript')
  return ts.transpile(source, { module: ts.ModuleKind.ES2022, target: ts.ScriptTarget.ES2022 })
}

function install(project: string, name: string, folder: string): void {
  const link = join(project, 'node_modules', name)
  mkdirSync(dirname(link), { recursive: true })
  symlinkSync(folder, link)
}
