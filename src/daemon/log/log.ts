// The daemon's log: a sentence a line for people, or JSON lines for programs.

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const
export const LOG_FORMATS = ['text', 'json'] as const

export type LogLevel = (typeof LOG_LEVELS)[number]

export interface LogSettings {
  logLevel?: LogLevel
  logFormat?: (typeof LOG_FORMATS)[number]
}

/** Programs match on `event`, so its names never change. The message holds the same facts. */
export type Log = (level: LogLevel, facts: { event: string } & Facts, message: string) => void

type Facts = Record<string, unknown>

const LABELS: Record<LogLevel, string> = {
  debug: '',
  info: '',
  warn: 'warning: ',
  error: 'error: ',
}

export async function openLog(
  { logLevel = 'info', logFormat = 'text' }: LogSettings,
  writeLine: (line: string) => void,
): Promise<Log> {
  if (logFormat === 'text') {
    return (level, _, message) => {
      if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(logLevel)) return
      writeLine(`${new Date().toISOString()} ${LABELS[level]}${message}`)
    }
  }
  const { default: pino } = await import('pino')
  const logger = pino(
    {
      level: logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    { write: (line) => writeLine(line.trimEnd()) },
  )
  return (level, facts, message) => logger[level](facts, message)
}
