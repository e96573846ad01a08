// One line on a terminal's stderr that is drawn over and over.

import { printable } from './output.js'

/** The pause that a line should have between two drawings. */
export const REDRAW_MS = 100
const CLEAR_LINE = '\r\u001b[K'

export class StatusLine {
  private isDrawn = false

  draw(text: string): void {
    // A line that wraps cannot be drawn over.
    const width = (process.stderr.columns || 80) - 1
    process.stderr.write(`${CLEAR_LINE}${printable(text).slice(0, width)}`)
    this.isDrawn = true
  }

  clear(): void {
    if (this.isDrawn) process.stderr.write(CLEAR_LINE)
    this.isDrawn = false
  }
}
