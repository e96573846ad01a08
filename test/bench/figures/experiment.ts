// Runs an experiment as `tapestry-sim` would, and prints its tables as JSON.

import { defineProgram } from '../../../sim/cli/program.js'
import { printJson } from '../../../src/cli/output.js'
import { runProgram } from '../../../src/cli/run-program.js'

await runProgram('tapestry-sim', (program) =>
  defineProgram(program, ({ tables }, _, { seed }) => printJson({ tables, seed })),
)
