// What can go wrong with a state folder, and how a failure is put in words.

import { getSystemErrorMap } from 'node:util'

/** Tells of a failure that the node outlives. */
export type Warn = (message: string) => void

/** The state folder is in use, cannot be reached, or holds a file that cannot be read. */
export class StateFolderError extends Error {
  override readonly name = 'StateFolderError'
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code
}

/** An error's cause in words: "permission denied" rather than "EACCES: ..., open '/path'". */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  if (errorCode(error) === 'EISDIR') return 'it is a folder'
  const { errno } = error as NodeJS.ErrnoException
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || error.message
}
