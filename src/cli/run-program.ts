// Runs a command-line program, and turns any failure into one line and an exit status.

import { Command, CommanderError } from 'commander'
import { causeOf } from '../hosts/node/errors.js'
import { exitWhenOutputFails, note } from './output.js'

const FAILURE = 1
const BAD_USAGE = 2

/** `define` adds the options and commands, which so inherit the handling of errors. */
export async function runProgram(name: string, define: (program: Command) => void): Promise<void> {
  exitWhenOutputFails()
  try {
    const program = new Command(name)
      .configureOutput({ outputError: (text) => note(asOneLine(name, text)) })
      .exitOverride()
    define(program)
    await program.parseAsync()
  } catch (error) {
    process.exitCode = report(name, error)
  }
}

function report(name: string, error: unknown): number {
  // Commander has printed its own line, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_USAGE
  note(`${name}: ${causeOf(error)}`)
  return error instanceof Error && error.name === 'InvalidArgumentError' ? BAD_USAGE : FAILURE
}

/** Commander puts its "Did you mean" on a second line, and repeats a value that may be a secret. */
function asOneLine(name: string, text: string): string {
  return text
    .trim()
    .replace(/^error:/, `${name}:`)
    .replace(/(unknown option '[^=']*)=.*'/, "$1'")
    .replaceAll('\n', ' ')
}
