// The network key, from a file or a variable. No error repeats any part of it.

import { stat } from 'node:fs/promises'
import { parseNetworkKey } from '../../api/node-options.js'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { causeOf } from '../../hosts/node/errors.js'
import { plainTextIn } from '../../hosts/node/file-text.js'
import { readJustPast } from './bounded-read.js'

const MAX_KEY_FILE_BYTES = 4096
/** With a slip or two, too. */
const LIKE_A_KEY = /(?:^|\/)\s*\w{60,68}\s*$/

export async function readKeyFile(file: string): Promise<Uint8Array> {
  const bytes = await readJustPast(MAX_KEY_FILE_BYTES, 'key file', file).catch((error) => {
    if (!LIKE_A_KEY.test(file)) throw error
    throw new InvalidArgumentError(
      'the name of the key file looks like a key; put the key in a file, or in TAPESTRY_NETWORK_KEY',
    )
  })
  const source = `the key file ${file}`
  if (bytes.length > MAX_KEY_FILE_BYTES) throw refusal(source, 'it is far too long')
  const text = plainTextIn(bytes)
  if (text !== undefined) return keyIn(source, text)
  throw refusal(source, 'it is not UTF-8, or UTF-16 with a byte-order mark')
}

export function keyIn(source: string, text: string): Uint8Array {
  try {
    return parseNetworkKey(text) as Uint8Array
  } catch (error) {
    throw refusal(source, causeOf(error).replace(/^.*, and /, ''))
  }
}

/** A group may be meant to have access, and a pipe's mode says nothing. */
export async function keyFileWarning(file: string | undefined): Promise<string | undefined> {
  const stats = file === undefined ? undefined : await stat(file).catch(() => undefined)
  if (!stats?.isFile() || (stats.mode & 0o007) === 0) return undefined
  return `other users have access to the key file ${file}; "chmod 600" it`
}

function refusal(source: string, cause: string): Error {
  return new InvalidArgumentError(
    `${source} must hold the 64 hex digits of "tapestry keygen", but ${cause}`,
  )
}
