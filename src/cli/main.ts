#!/usr/bin/env node
// The `tapestry` command: runs the program, and turns any failure into one line and a status.

import { CommanderError } from 'commander'
import { causeOf } from '../daemon/errors.js'
import { exitWhenOutputFails, note } from './output.js'
import { createProgram } from './program.js'

const FAILURE = 1
const BAD_USAGE = 2

function report(error: unknown): number {
  // Commander has printed its own line, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_USAGE
  note(`tapestry: ${causeOf(error)}`)
  return error instanceof Error && error.name === 'InvalidArgumentError' ? BAD_USAGE : FAILURE
}

exitWhenOutputFails()
try {
  await createProgram().parseAsync()
} catch (error) {
  process.exitCode = report(error)
}
