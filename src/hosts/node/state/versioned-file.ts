// The format that every file of a state folder has: one JSON object with a `version`.

import { readFile, stat } from 'node:fs/promises'
import { z } from 'zod'
import { causeOf, errorCode } from '../errors.js'
import { decodeFileText } from '../file-text.js'

const DEFAULT_MAX_BYTES = 64 * 1024

/** Read and written by the owner alone. */
export const PRIVATE_FILE_MODE = 0o600

export interface FileFormat<Content> {
  version: number
  maxBytes?: number
  content: z.ZodType<Content>
}

/** A `problem` continues a sentence that starts with the file's path. */
export type Reading<Content> =
  | { state: 'read'; content: Content }
  | { state: 'missing' }
  | { state: 'unreadable' | 'damaged' | 'newer'; problem: string }

const versioned = z.object({ version: z.int().positive() })

export function serialise<Content extends object>(
  format: FileFormat<Content>,
  content: Content,
): string {
  return `${JSON.stringify({ version: format.version, ...content }, null, 2)}\n`
}

export async function readVersioned<Content>(
  path: string,
  format: FileFormat<Content>,
): Promise<Reading<Content>> {
  try {
    const stats = await stat(path)
    if (!stats.isFile()) return { state: 'unreadable', problem: 'is not a file' }
    const { maxBytes = DEFAULT_MAX_BYTES } = format
    if (stats.size > maxBytes) return damaged(`it is over ${maxBytes} bytes`)
    return parse(decodeFileText(await readFile(path)), format)
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return { state: 'missing' }
    if (errorCode(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA') return damaged('it is not UTF-8')
    return { state: 'unreadable', problem: `cannot be read: ${causeOf(error)}` }
  }
}

export function damaged(cause: string): { state: 'damaged'; problem: string } {
  return { state: 'damaged', problem: `is damaged: ${cause}` }
}

function parse<Content>(text: string, format: FileFormat<Content>): Reading<Content> {
  if (text.trim() === '') return damaged('it is empty')
  let json: unknown
  try {
    json = JSON.parse(text)
  } catch {
    // The parser's own message quotes the text, which may be a private key.
    return damaged('it is not JSON')
  }
  const version = versioned.safeParse(json).data?.version
  if (version === undefined) return damaged('"version" is missing or not a whole number')
  if (version > format.version) {
    const versions = `format ${version}; this one reads up to ${format.version}`
    return { state: 'newer', problem: `was written by a newer Tapestry (${versions})` }
  }
  const content = format.content.safeParse(json)
  if (content.success) return { state: 'read', content: content.data }
  const field = z.core.toDotPath(content.error.issues[0]?.path ?? [])
  return damaged(`"${field}" is missing or malformed`)
}
