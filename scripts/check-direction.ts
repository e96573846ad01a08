// Imports can all point down while data does not. This finds the two ways in which that happens:
// a field that a higher layer assigns, and a `!` declaration, which waits for someone to do so.

import { relative } from 'node:path'
import ts from 'typescript'

/** A folder of the core or of its transport, or else of src. The files that wire them are apart. */
const LAYER = /^src\/(core\/transport\/[^/]+|core\/[^/]+|[^/]+)/

const layerOf = (node: ts.Node): string | undefined => LAYER.exec(fileOf(node))?.[0]
const fileOf = (node: ts.Node): string => relative('.', node.getSourceFile().fileName)

function targetOf(node: ts.Node): ts.Node | undefined {
  if (ts.isBinaryExpression(node)) {
    const { kind } = node.operatorToken
    const assigns = kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment
    return assigns ? node.left : undefined
  }
  if (!ts.isPostfixUnaryExpression(node) && !ts.isPrefixUnaryExpression(node)) return undefined
  const steps = [ts.SyntaxKind.PlusPlusToken, ts.SyntaxKind.MinusMinusToken]
  return steps.includes(node.operator) ? node.operand : undefined
}

function faultOf(node: ts.Node, checker: ts.TypeChecker): string | undefined {
  if ((ts.isPropertyDeclaration(node) || ts.isVariableDeclaration(node)) && node.exclamationToken) {
    return `${node.name.getText()} is declared with !`
  }
  const target = targetOf(node)
  if (!target || !ts.isPropertyAccessExpression(target)) return undefined
  const field = checker.getSymbolAtLocation(target)?.declarations?.[0]
  const owner = field && layerOf(field)
  // Every layer adds to the counters, and none reads them.
  if (!owner || owner === layerOf(node) || fileOf(field).endsWith('/counters.ts')) return undefined
  return `${target.getText()} belongs to ${owner}`
}

const config = ts.readConfigFile('tsconfig.json', ts.sys.readFile).config
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, '.')
const checked = fileNames.filter((name) => /^(src|sim)\//.test(name))
const program = ts.createProgram(checked, options)
const checker = program.getTypeChecker()

function visit(node: ts.Node): void {
  const fault = faultOf(node, checker)
  if (fault) {
    const { line } = node.getSourceFile().getLineAndCharacterOfPosition(node.getStart())
    console.error(`${fileOf(node)}:${line + 1}: ${fault}`)
    process.exitCode = 1
  }
  ts.forEachChild(node, visit)
}

for (const name of checked) visit(program.getSourceFile(name) as ts.SourceFile)
