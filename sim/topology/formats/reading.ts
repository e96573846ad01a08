// What the readers of the formats share: numbers, units, and how they complain.

/** Milliseconds in each. */
export const UNITS = { s: 1000, ms: 1, us: 0.001 }

export type Unit = keyof typeof UNITS

export interface Reading {
  /** Of the file's delays, if the user has named one. */
  readonly unit?: Unit
  /** Tells of a rule that was applied to the file. */
  warn(text: string): void
}

/** A file is broken or ambiguous. Whoever opened it adds its name. */
export class FormatError extends Error {
  override readonly name = 'FormatError'

  constructor(
    cause: string,
    readonly line?: number,
  ) {
    super(cause)
  }
}

/** A file's text in a message, cut short if need be. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text)
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? noun : plural}`
}

/** With a decimal point or a decimal comma. */
export function numberIn(text: string): number | undefined {
  if (!/^[+-]?(\d+(\.\d*|,\d+)?|\.\d+)(e[+-]?\d+)?$/i.test(text)) return undefined
  const value = Number(text.replace(',', '.'))
  return Number.isFinite(value) ? value : undefined
}
