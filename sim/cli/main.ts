#!/usr/bin/env node
// The `tapestry-sim` command.

import { runProgram } from '../../src/cli/run-program.js'
import { defineProgram } from './program.js'

await runProgram('tapestry-sim', defineProgram)
