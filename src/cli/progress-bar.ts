// A line on stderr that shows how far a file has got. It appears only on a terminal.

import { formatBytes } from './format.js'
import { REDRAW_MS, StatusLine } from './status-line.js'

const BAR_COLUMNS = 24

export class ProgressBar {
  private readonly line = new StatusLine()
  /** Undefined while nothing is shown. */
  private shown: { since: number; from: number; at: number } | undefined

  show(bytes: number, size: number): void {
    const now = performance.now()
    if (!process.stderr.isTTY || (this.shown && now - this.shown.at < REDRAW_MS)) return
    this.shown = { since: now, from: bytes, ...this.shown, at: now }
    const { since, from } = this.shown
    const share = size === 0 ? 1 : Math.min(bytes / size, 1)
    const bar = '#'.repeat(Math.floor(share * BAR_COLUMNS)).padEnd(BAR_COLUMNS, '-')
    const amount = `${Math.floor(100 * share)}%  ${formatBytes(bytes)} of ${formatBytes(size)}`
    const rate = now > since ? `  ${formatBytes((1000 * (bytes - from)) / (now - since))}/s` : ''
    this.line.draw(`[${bar}] ${amount}${rate}`)
  }

  clear(): void {
    this.line.clear()
    this.shown = undefined
  }
}
