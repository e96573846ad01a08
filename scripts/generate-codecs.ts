// Turns src/core/wire/proto into src/core/wire/generated, and says so at the top of each file.

import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'

const SOURCES = 'src/core/wire/proto'
const OUTPUT = 'src/core/wire/generated'

for (const name of readdirSync(SOURCES)) {
  execFileSync('protons', ['--output', OUTPUT, `${SOURCES}/${name}`], { stdio: 'inherit' })
  const file = `${OUTPUT}/${name.replace(/\.proto$/, '.ts')}`
  const notice = `// @generated from ../proto/${name} by \`npm run proto\`. Do not edit.\n\n`
  writeFileSync(file, notice + readFileSync(file, 'utf8'))
}
