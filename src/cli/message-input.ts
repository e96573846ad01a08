// The message that a command sends: its argument, or else standard input.

import { fstatSync } from 'node:fs'
import { MAX_MESSAGE_BYTES } from '../core/base/limits.js'
import { note } from './output.js'

export async function readMessage(text: string | undefined): Promise<Buffer> {
  return text === undefined ? readStandardInput() : Buffer.from(text)
}

async function readStandardInput(): Promise<Buffer> {
  // Node would read a folder as an empty message.
  if (fstatSync(0).isDirectory()) throw new Error('standard input is a folder')
  if (process.stdin.isTTY) note('Type the message, then Ctrl-D.')
  const chunks: Buffer[] = []
  let bytes = 0
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    bytes += chunk.length
    if (bytes > MAX_MESSAGE_BYTES) {
      throw new Error(`the message is over the limit of ${MAX_MESSAGE_BYTES} bytes (1 MiB)`)
    }
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}
