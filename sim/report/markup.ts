// Text for HTML and SVG. Names come from the user's maps, so all of it is escaped.

import { printable } from '../../src/cli/output.js'

type Attributes = Readonly<Record<string, string | number>>

export function escaped(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}

/** `content` is markup already. */
export function element(tag: string, attributes: Attributes, content = ''): string {
  const written = Object.entries(attributes).map(([name, value]) => {
    const text = typeof value === 'number' ? String(Number(value.toFixed(2))) : escaped(value)
    return ` ${name}="${text}"`
  })
  return `<${tag}${written.join('')}>${content}</${tag}>`
}
