// The nodes and edges of a GraphML document, with their data under the names that its keys declare.

import { SaxesParser } from 'saxes'
import { FormatError, quoted } from './reading.js'

export interface Element {
  readonly line: number
  readonly attributes: Readonly<Record<string, string | undefined>>
  /** By name, in lower case. */
  readonly data: Map<string, { readonly text: string; readonly line: number }>
}

export function elementsOf(document: string): { nodes: Element[]; edges: Element[] } {
  // XML allows nothing before its declaration, but editors leave blank lines there.
  const start = document.indexOf('<')
  const linesBefore = document.slice(0, start).split(/\r\n?|\n/).length - 1
  const parser = new SaxesParser({ xmlns: false, position: false })
  const lineNow = () => linesBefore + parser.line

  const names = new Map<string | undefined, string | undefined>()
  const nodes: Element[] = []
  const edges: Element[] = []
  const open: Element[] = []
  let text = ''
  parser.on('error', ({ message }) => {
    throw new FormatError(`it is not well-formed XML: ${message}`, lineNow())
  })
  parser.on('opentag', ({ name, attributes }) => {
    const tag = name.slice(name.indexOf(':') + 1)
    const element: Element = { line: lineNow(), attributes, data: new Map() }
    if (open.length === 0 && tag !== 'graphml') {
      throw new FormatError(
        `it is XML that starts with ${quoted(name)}, and not GraphML`,
        lineNow(),
      )
    }
    if (tag === 'hyperedge') throw new FormatError('a hyperedge is not a link', lineNow())
    if (tag === 'key') names.set(attributes.id, attributes['attr.name'])
    if (tag === 'node') nodes.push(element)
    if (tag === 'edge') edges.push(element)
    open.push(element)
    text = ''
  })
  for (const event of ['text', 'cdata'] as const) {
    parser.on(event, (more) => {
      text += more
    })
  }
  parser.on('closetag', () => {
    const { attributes, line } = open.pop() as Element
    const name = attributes.key && (names.get(attributes.key) ?? attributes.key)
    if (name) open.at(-1)?.data.set(name.toLowerCase(), { text: text.trim(), line })
  })
  parser.write(document.slice(start)).close()
  return { nodes, edges }
}
