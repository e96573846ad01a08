#!/usr/bin/env node
// The `tapestry-sim` command: runs the program, and turns any failure into one line and a status.

import { CommanderError } from 'commander'
import { exitWhenOutputFails, note } from '../../src/cli/output.js'
import { causeOf } from '../../src/daemon/errors.js'
import { EXPERIMENTS } from '../experiments/index.js'
import { createProgram } from './program.js'

exitWhenOutputFails()
try {
  await createProgram(EXPERIMENTS).parseAsync()
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2
  else {
    note(`tapestry-sim: ${causeOf(error)}`)
    process.exitCode = (error as Error).name === 'InvalidArgumentError' ? 2 : 1
  }
}
