// The released versions that today's must work with, each built once from the git history.

import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { REPOSITORY } from '../support/user-project.js'

export interface Version {
  name: string
  /** Its source, its own dependencies and its `dist`. */
  folder: string
}

/** Add the commit of each new release. */
const COMMITS = ['bef8eeb9a79b7279af215821388281afd66548cc']
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'libp2p-tapestry')

export const TODAY: Version = { name: 'today', folder: REPOSITORY }
export const RELEASES = COMMITS.map((commit) => ({
  commit,
  name: commit.slice(0, 7),
  folder: join(CACHE, commit),
}))

/** Vitest calls this before any test. */
export function setup(): void {
  for (const { commit, folder } of RELEASES) if (!existsSync(folder)) build(commit, folder)
}

function build(commit: string, folder: string): void {
  const run = (cwd: string, command: string, ...args: string[]) =>
    execFileSync(command, args, { cwd, stdio: 'pipe' })
  try {
    run(REPOSITORY, 'git', 'cat-file', '-e', `${commit}^{commit}`)
  } catch {
    throw new Error(
      `the release ${commit} is not in this folder's git history. ` +
        'These tests need a clone; in a shallow one, run "git fetch --unshallow".',
    )
  }
  console.log(`Building the release ${commit} in ${folder}`)
  mkdirSync(CACHE, { recursive: true })
  // Built beside its place, so that a build that is interrupted is never taken for a whole one.
  const draft = mkdtempSync(`${folder}.`)
  try {
    run(REPOSITORY, 'git', 'archive', '--output', join(draft, 'source.tar'), commit)
    run(draft, 'tar', '-xf', 'source.tar')
    run(draft, 'npm', 'ci', '--include=dev', '--prefer-offline', '--no-audit', '--ignore-scripts')
    run(draft, 'npm', 'run', 'build')
    if (!existsSync(folder)) renameSync(draft, folder)
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
}
