// Which code a table was measured with, and whether that has changed since.

import { execFileSync } from 'node:child_process'
import type { Block } from './page.js'

/** All that a figure can depend on. */
const CODE = [
  ...['src', 'sim', 'package-lock.json'],
  ...['test/bench', 'test/soak', 'test/lab/harness', ':!test/bench/figures'],
]
const UNCOMMITTED = ' with uncommitted changes'
const LABEL = new RegExp(`at commit (\\w+)(${UNCOMMITTED})?`)

function git(repository: string, ...args: string[]): string {
  return execFileSync('git', args, { cwd: repository, encoding: 'utf8', stdio: 'pipe' }).trim()
}

export function describeCode(repository: string): string {
  const commit = git(repository, 'rev-parse', '--short', 'HEAD')
  const changes = git(repository, 'status', '--porcelain', '--', ...CODE)
  return `at commit ${commit}${changes && UNCOMMITTED}`
}

export function commitOf({ body }: Block): string | undefined {
  return LABEL.exec(body)?.[1]
}

/** Says why the block may be out of date, if it may. */
export function whyStale(repository: string, { body }: Block): string | undefined {
  const [, commit, uncommitted] = LABEL.exec(body) ?? []
  if (commit === undefined) return 'never measured'
  if (uncommitted) return `measured${UNCOMMITTED}`
  try {
    git(repository, 'cat-file', '-e', `${commit}^{commit}`)
  } catch {
    return 'its commit is not in this clone'
  }
  const changes = git(repository, 'diff', '--name-only', commit, '--', ...CODE)
  return changes ? 'the code has changed' : undefined
}
