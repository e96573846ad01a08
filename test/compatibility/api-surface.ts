// The built package's exports, and every type of ours that they lead to, as a line for each fact.

import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import type TS from 'typescript'

// Imported, it would take seconds to pass through the test runner's transforms.
const ts: typeof TS = createRequire(import.meta.url)('typescript')
const pathOf = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url))
const printer = ts.createPrinter({ removeComments: true })

export const SNAPSHOT = pathOf('test/fixtures/api.txt')

export function recordedApi(): string[] {
  return readFileSync(SNAPSHOT, 'utf8').trimEnd().split(/\r?\n/)
}

export function currentApi(): string[] {
  const { exports } = JSON.parse(readFileSync(pathOf('package.json'), 'utf8'))
  const entries = Object.entries<{ types?: string }>(exports).flatMap(([name, { types }]) =>
    types ? [{ name, file: pathOf(types) }] : [],
  )
  const program = programOf(entries.map(({ file }) => file))
  const checker = program.getTypeChecker()
  const facts = new Set<string>()
  const seen = new Set<TS.Node>()

  function follow(symbol: TS.Symbol | undefined): void {
    const isAlias = symbol && symbol.flags & ts.SymbolFlags.Alias
    for (const each of (isAlias ? checker.getAliasedSymbol(symbol) : symbol)?.declarations ?? []) {
      if (seen.has(each) || !(ts.isSourceFile(each.parent) || ts.isVariableDeclaration(each)))
        continue
      seen.add(each)
      for (const fact of factsOf(each)) facts.add(fact)
      followNamesIn(each)
    }
  }
  function followNamesIn(node: TS.Node): void {
    if (ts.isIdentifier(node)) follow(checker.getSymbolAtLocation(node))
    else node.forEachChild(followNamesIn)
  }

  for (const { name, file } of entries) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file) as TS.SourceFile)
    for (const symbol of checker.getExportsOfModule(module as TS.Symbol)) {
      const isType = symbol.declarations?.some(ts.isTypeOnlyExportDeclaration)
      facts.add(`"${name}" exports ${isType ? 'type ' : ''}${symbol.name}`)
      follow(symbol)
    }
  }
  return [...facts].sort()
}

/** Other packages' types are known by name only, which keeps this quick. */
function programOf(files: string[]): TS.Program {
  const options = { noLib: true, types: [], module: ts.ModuleKind.NodeNext }
  const host = ts.createCompilerHost(options, true)
  host.resolveModuleNameLiterals = (names, from) =>
    names.map(({ text }) =>
      text.startsWith('.')
        ? ts.resolveModuleName(text, from, options, host)
        : { resolvedModule: undefined },
    )
  return ts.createProgram(files, options, host)
}

/** Members and alternatives are facts of their own, so that adding one changes no other. */
function factsOf(node: TS.Node): string[] {
  if (ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node)) {
    const name = node.name?.text
    const bases = node.heritageClauses?.flatMap(({ types }) => types.map(print)) ?? []
    const members = [...node.members].map(print).filter((text) => !/^#?private\b/.test(text))
    return [
      ...bases.map((base) => `${name} extends ${base}`),
      ...members.map((member) => `${name} has ${member}`),
    ]
  }
  if (ts.isTypeAliasDeclaration(node) && ts.isUnionTypeNode(node.type)) {
    return node.type.types.map((each) => `${node.name.text} may be ${print(each)}`)
  }
  return [print(node)]
}

function print(node: TS.Node): string {
  return printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(export )?(declare )?|;$/g, '')
    .replace(/\s+/g, ' ')
}
