// Reads a config file. Whatever is wrong with it is bad usage, told in one line that says where.

import { parse, TomlError } from 'smol-toml'
import { z } from 'zod'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { plainTextIn } from '../../hosts/node/file-text.js'
import { readJustPast } from './bounded-read.js'
import { conflictIn, type Problem } from './conflicts.js'
import { lineOfKey } from './key-lines.js'
import { type Config, configSchema } from './schema.js'
import { adviceOnKey } from './unknown-key.js'

export const MAX_CONFIG_BYTES = 1024 * 1024

/** A key or a value that an error quotes may be as long as the file. */
const MAX_QUOTED = 300

export async function readConfig(file: string): Promise<Config> {
  const text = textOf(file, await bytesOf(file))
  const { data, error } = configSchema.safeParse(tomlOf(file, text), { error: inTomlWords })
  const problem = error ? firstProblem(error.issues) : conflictIn(data)
  if (!problem) return data as Config
  const { path, message } = problem
  const cause = `${clipped(z.core.toDotPath(path))}: ${clipped(message)}`
  throw errorAt(file, lineOfKey(text, path), cause)
}

async function bytesOf(file: string): Promise<Buffer> {
  const bytes = await readJustPast(MAX_CONFIG_BYTES, 'config file', file)
  if (bytes.length <= MAX_CONFIG_BYTES) return bytes
  throw new InvalidArgumentError(`the config file ${file} is over the limit of 1 MiB`)
}

function textOf(file: string, bytes: Buffer): string {
  const text = plainTextIn(bytes)
  if (text !== undefined) return text.replaceAll('\r\n', '\n')
  const lines = bytes.toString().split('\n')
  const line = lines.findIndex((each) => each.includes('\uFFFD') || each.includes('\0')) + 1
  throw errorAt(file, line, 'it is not UTF-8, or UTF-16 with a byte-order mark; save it as UTF-8')
}

function tomlOf(file: string, text: string): unknown {
  try {
    // The schema would pass over a policy named __proto__ in silence.
    return parse(text, { unsafeKeyBehaviour: 'throw' })
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    const cause = error.message.replace(/^Invalid TOML document: |\n.*/gs, '')
    const line = text.split('\n')[error.line - 1] ?? ''
    // The key is named, but never the value, which may be a secret.
    const key = /^\s*([\w.-]+)\s*=/.exec(line)?.[1]
    const problem = `not valid TOML at column ${error.column}: ${cause}${lookalikeIn(line)}`
    throw errorAt(file, error.line, key ? `${clipped(key)}: ${problem}` : problem)
  }
}

/** Text that was pasted from a page or a word processor looks right, and is not. */
function lookalikeIn(line: string): string {
  if (line.includes('\r')) return ' (lines must end in LF or CRLF, not CR)'
  if (/[\u2018\u2019\u201C\u201D]/.test(line)) return ' (the line has curly quotes)'
  if (/(?! )[\p{Zs}\p{Cf}]/u.test(line)) return ' (the line has a no-break or invisible space)'
  return ''
}

function inTomlWords(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'invalid_type') return undefined
  if (issue.input === undefined) return 'it is missing'
  return issue.expected === 'object' ? 'it must be a table' : undefined
}

/** An unknown key comes first, since a misspelling is often the cause of the other problems. */
function firstProblem(issues: readonly z.core.$ZodIssue[]): Problem {
  const unknown = issues.find((issue) => issue.code === 'unrecognized_keys')
  if (!unknown) return issues[0] as z.core.$ZodIssue
  const [key = ''] = unknown.keys
  return { path: [...unknown.path, key], message: adviceOnKey(configSchema, unknown.path, key) }
}

function errorAt(file: string, line: number, cause: string): Error {
  return new InvalidArgumentError(`${file}, line ${line}: ${cause}`)
}

function clipped(text: string): string {
  if (text.length <= MAX_QUOTED) return text
  return `${text.slice(0, MAX_QUOTED / 2)}...${text.slice(-MAX_QUOTED / 2)}`
}
