// `guidOf(bytes)` for content that comes in pieces.

import { createHash } from 'node:crypto'
import { GUID_DIGITS, type Guid } from '../../core/base/guid.js'

export class ContentHash {
  private readonly hash = createHash('sha256').update('tapestry/name\0')

  add(bytes: Uint8Array): void {
    this.hash.update(bytes)
  }

  finish(): Guid {
    return this.hash.digest('hex').slice(0, GUID_DIGITS)
  }
}
