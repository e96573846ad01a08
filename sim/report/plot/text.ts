// Lays text out with no browser to measure it.

import { printable } from '../../../src/cli/output.js'
import { element, escaped } from '../markup.js'

export const FONT_SIZE = 12
export const LINE_HEIGHT = 16

/** The viewer picks the font, so this allows for a wide one. */
const CHARACTER_WIDTH = 0.6

export function widthOf(text: string, size = FONT_SIZE): number {
  return printable(text).length * size * CHARACTER_WIDTH
}

/** Breaks between words, and inside a word only if it is wider than a line. */
export function wrapped(text: string, width: number, size = FONT_SIZE): string[] {
  const most = Math.max(1, Math.floor(width / (size * CHARACTER_WIDTH)))
  const line = new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S{1,${most}}`, 'gu')
  return printable(text).match(line) ?? []
}

/** `y` is the middle of the first line. */
export function textAt(
  x: number,
  y: number,
  lines: readonly string[],
  style: Readonly<Record<string, string | number>> = {},
): string[] {
  return lines.map((line, place) =>
    element('text', { x, y: y + place * LINE_HEIGHT, dy: '0.35em', ...style }, escaped(line)),
  )
}
