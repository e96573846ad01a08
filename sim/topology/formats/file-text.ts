// The text of a map's file, however it is compressed and encoded.

import { closeSync, openSync, readSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import Bunzip from 'seek-bzip'
import { errorCode } from '../../../src/hosts/node/errors.js'
import { decodeFileText } from '../../../src/hosts/node/file-text.js'
import { FormatError, type Reading } from './reading.js'

/** A matrix of 5,000 hosts fits. */
const MOST_MEBIBYTES = 256
const MOST_BYTES = MOST_MEBIBYTES * 2 ** 20
const CHUNK_BYTES = 2 ** 20

const COMPRESSIONS = [
  { name: 'gzip', magic: '1f8b', unpack: gunzip },
  { name: 'bzip2', magic: '425a68', unpack: bunzip },
  { name: 'zip', magic: '504b0304' },
  { name: 'xz', magic: 'fd377a585a' },
  { name: 'zstd', magic: '28b52ffd' },
]

export function textOfFile(path: string, reading: Reading): string {
  const text = decode(unpacked(readBounded(path)), reading)
  if (text.includes('\0')) throw new FormatError('it is not text')
  return text
}

/** In chunks, as a pipe has no size to ask for. */
function readBounded(path: string): Buffer {
  const file = openSync(path, 'r')
  try {
    const chunks: Buffer[] = []
    const chunk = Buffer.alloc(CHUNK_BYTES)
    for (let total = 0; total <= MOST_BYTES; ) {
      const count = readSync(file, chunk)
      if (count === 0) return Buffer.concat(chunks)
      chunks.push(Buffer.from(chunk.subarray(0, count)))
      total += count
    }
    throw tooLarge()
  } finally {
    closeSync(file)
  }
}

function unpacked(bytes: Buffer): Buffer {
  const head = bytes.toString('hex', 0, 8)
  const compression = COMPRESSIONS.find(({ magic }) => head.startsWith(magic))
  if (!compression) return bytes
  const { name, unpack } = compression
  if (!unpack) throw new FormatError(`it is a ${name} file; unpack it, or use gzip or bzip2`)
  try {
    return unpack(bytes)
  } catch (error) {
    if (error instanceof FormatError) throw error
    if (errorCode(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge()
    throw new FormatError(`its ${name} data is damaged or cut short`)
  }
}

function gunzip(bytes: Buffer): Buffer {
  return gunzipSync(bytes, { maxOutputLength: MOST_BYTES })
}

function bunzip(bytes: Buffer): Buffer {
  let output = Buffer.alloc(CHUNK_BYTES)
  let length = 0
  const writeByte = (byte: number): void => {
    if (length === MOST_BYTES) throw tooLarge()
    if (length === output.length) output = Buffer.concat([output], 2 * length)
    output[length++] = byte
  }
  Bunzip.decode(bytes, { writeByte }, true)
  return output.subarray(0, length)
}

function decode(bytes: Buffer, { warn }: Reading): string {
  // UTF-16 without a mark shows in the zero byte of its first character.
  if (bytes[0] !== 0 && bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes)
  if (bytes[0] === 0 && bytes[1] !== 0) return new TextDecoder('utf-16be').decode(bytes)
  try {
    return decodeFileText(bytes)
  } catch {
    if (bytes.includes(0)) throw new FormatError('it is not text')
    // Only names can be affected, and names that differ stay different.
    warn('it is neither UTF-8 nor UTF-16; read as Latin-1')
    return bytes.toString('latin1')
  }
}

function tooLarge(): FormatError {
  return new FormatError(`it holds more than the limit of ${MOST_MEBIBYTES} MiB`)
}
