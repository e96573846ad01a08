// `npm run api`: adds what is new in the API to its snapshot. It never takes a line out.

import { writeFileSync } from 'node:fs'
import { currentApi, recordedApi, SNAPSHOT } from './api-surface.js'

const recorded = recordedApi()
const added = currentApi().filter((fact) => !recorded.includes(fact))
writeFileSync(SNAPSHOT, `${[...recorded, ...added].sort().join('\n').trim()}\n`)
console.log(added.map((fact) => `+ ${fact}`).join('\n') || 'Nothing is new.')
