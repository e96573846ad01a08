import { describe } from 'vitest'
import { testProgramsIn } from '../support/manual-programs.js'
import { RELEASES } from './releases.js'

describe.for(RELEASES)("on today's package, from $name", ({ folder }) => testProgramsIn(folder))
