// `npm run figures`.

import { runProgram } from '../../../src/cli/run-program.js'
import { REPOSITORY } from '../../support/user-project.js'
import { defineProgram } from './program.js'

await runProgram('figures', (program) => defineProgram(program, REPOSITORY))
