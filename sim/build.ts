// Builds the simulator into dist/sim, on the core that `tsc` has put in dist. `tsc` cannot do it
// alone: it would keep the folder src in the paths, and so need a second copy of the core.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import ts from 'typescript'

const NOT_SHIPPED = /^(explorer[\\/]|build\.ts$)|\.d\.ts$/
const IMPORT_FROM_SRC = /(['"](?:\.\.\/)+)src\//g

const compilerOptions = {
  module: ts.ModuleKind.ES2022,
  target: ts.ScriptTarget.ES2023,
  verbatimModuleSyntax: true,
}

for (const file of readdirSync('sim', { recursive: true, encoding: 'utf8' })) {
  if (!file.endsWith('.ts') || NOT_SHIPPED.test(file)) continue
  const built = ts.transpile(readFileSync(join('sim', file), 'utf8'), compilerOptions)
  const path = join('dist', 'sim', file.replace(/\.ts$/, '.js'))
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, built.replace(IMPORT_FROM_SRC, '$1'))
}
