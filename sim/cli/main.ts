#!/usr/bin/env node
// The `tapestry-sim` command.

import { exitWhenOutputFails } from '../../src/cli/output.js'
import { EXPERIMENTS } from '../experiments/index.js'
import { runProgram } from './program.js'

exitWhenOutputFails()
process.exitCode = await runProgram(EXPERIMENTS, process.argv.slice(2))
