// Progress on stderr: one line that is drawn over on a terminal, and otherwise a line now and then.

import { note, printable } from '../../src/cli/output.js'

const REDRAW_MS = 100
const LOG_EVERY_MS = 5000
const CLEAR_LINE = '\r\u001b[K'

export class Progress {
  private readonly isTerminal = process.stderr.isTTY
  private shownAt = -Infinity
  private isDrawn = false

  show(stage: string, done: number, total: number): void {
    const now = performance.now()
    if (now - this.shownAt < (this.isTerminal ? REDRAW_MS : LOG_EVERY_MS)) return
    this.shownAt = now
    const line = `${stage}: ${Math.floor(done)} of ${Math.ceil(total)}`
    if (this.isTerminal) this.draw(line)
    else note(line)
  }

  clear(): void {
    if (this.isDrawn) process.stderr.write(CLEAR_LINE)
    this.isDrawn = false
  }

  private draw(line: string): void {
    // A line that wraps cannot be drawn over.
    const width = (process.stderr.columns || 80) - 1
    process.stderr.write(`${CLEAR_LINE}${printable(line).slice(0, width)}`)
    this.isDrawn = true
  }
}
