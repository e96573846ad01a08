// The cases of `npm run bench:peers`.

import { groupCase } from './group.js'
import { lookupCase } from './lookup.js'

export const CASES = [lookupCase, groupCase]
