// Results go to stdout and the rest to stderr. No text is written that could drive a terminal.

import { closeSync } from 'node:fs'
import { isatty } from 'node:tty'
import { causeOf, errorCode } from '../hosts/node/errors.js'

/** Controls other than tab, line separators, and the marks that reorder text. */
const UNSAFE = /(?!\t)[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

/** The escapes are JSON's, so a line of JSON stays valid and keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** Resolves once stdout has taken the bytes, so a slow reader slows the caller. */
export function printRaw(output: Uint8Array | string): Promise<void> {
  return new Promise((resolve) => process.stdout.write(output, () => resolve()))
}

export function print(...lines: string[]): Promise<void> {
  return printRaw(lines.map((line) => `${printable(line)}\n`).join(''))
}

export function printJson(value: unknown): Promise<void> {
  return print(JSON.stringify(value))
}

export function note(line: string): void {
  process.stderr.write(`${printable(line)}\n`)
}

export function exitWhenOutputFails(): void {
  process.stdout.on('error', exitOnOutputError)
  process.stderr.on('error', () => {})
}

/** For a daemon, whose work does not end with its terminal or the reader of its output. */
export function carryOnWhenOutputFails(): void {
  process.stdout.off('error', exitOnOutputError).on('error', () => {})
  const terminals = [0, 1, 2].filter(isatty)
  process.once('exit', () => {
    // Node would try to reset a terminal that has hung up, and abort.
    for (const fd of terminals) if (!isatty(fd)) closeSync(fd)
  })
}

function exitOnOutputError(error: Error): void {
  // The reader has had all it wants, as with `| head`.
  if (errorCode(error) === 'EPIPE') process.exit(0)
  note(`tapestry: cannot write the output: ${causeOf(error)}`)
  process.exit(1)
}
