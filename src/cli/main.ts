#!/usr/bin/env node
// The `tapestry` command.

import { defineProgram } from './program.js'
import { runProgram } from './run-program.js'

await runProgram('tapestry', defineProgram)
