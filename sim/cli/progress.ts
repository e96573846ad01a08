// Progress on stderr: one line that is drawn over on a terminal, and otherwise a line now and then.

import { note } from '../../src/cli/output.js'
import { REDRAW_MS, StatusLine } from '../../src/cli/status-line.js'

const LOG_EVERY_MS = 5000

export class Progress {
  private readonly isTerminal = process.stderr.isTTY
  private shownAt = -Infinity
  private readonly line = new StatusLine()

  show(stage: string, done: number, total: number): void {
    const now = performance.now()
    if (now - this.shownAt < (this.isTerminal ? REDRAW_MS : LOG_EVERY_MS)) return
    this.shownAt = now
    const text = `${stage}: ${Math.floor(done)} of ${Math.ceil(total)}`
    if (this.isTerminal) this.line.draw(text)
    else note(text)
  }

  clear(): void {
    this.line.clear()
  }
}
