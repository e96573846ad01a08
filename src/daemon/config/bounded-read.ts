// Reads a file that the user has named, which may be a pipe or far too large.

import { createReadStream } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { causeOf } from '../../hosts/node/errors.js'

/** A pipe has no size to ask for, so the read itself stops one byte past the limit. */
export function readJustPast(limitBytes: number, kind: string, file: string): Promise<Buffer> {
  return buffer(createReadStream(file, { end: limitBytes })).catch((error) => {
    throw new InvalidArgumentError(`cannot read the ${kind} ${file}: ${causeOf(error)}`)
  })
}
