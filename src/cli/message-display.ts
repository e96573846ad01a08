// How a message that has arrived is printed, and the options that choose it.

import { isUtf8 } from 'node:buffer'
import { type Command, Option } from 'commander'
import type { Guid } from '../core/base/guid.js'
import type { Address } from '../core/base/types.js'
import { jsonOption, type ReportOptions, wholeNumber } from './arguments.js'
import { print, printJson, printRaw } from './output.js'

export interface DisplayOptions extends ReportOptions {
  count?: number
  raw?: boolean
}

interface Shown {
  from: Guid
  to: Address | { group: string }
  receivedAt: number
  base64: string
}

export function withDisplayOptions(command: Command): Command {
  return command
    .option('-c, --count <n>', 'exit after this many messages', wholeNumber(1, 1_000_000_000))
    .addOption(new Option('--raw', 'add no newlines to redirected output').conflicts('json'))
    .addOption(jsonOption())
}

export function showMessage(message: Shown, { json, raw }: DisplayOptions): Promise<void> {
  const data = Buffer.from(message.base64, 'base64')
  if (json) return showAsJson(message, data)
  if (process.stdout.isTTY) return showAsText(message, data)
  return printRaw(raw ? data : endingInNewlineIfText(data))
}

function showAsJson({ from, to, receivedAt, base64 }: Shown, data: Buffer): Promise<void> {
  return printJson({ from, to, receivedAt, text: isUtf8(data) ? data.toString() : null, base64 })
}

function showAsText({ from }: Shown, data: Buffer): Promise<void> {
  if (!isUtf8(data)) return print(`${from}  (${data.length} bytes that are not text)`)
  return print(`${from}  ${data.toString().replace(/\r?\n$/, '')}`)
}

/** Otherwise two messages would run together, and a reader of lines would see neither. */
function endingInNewlineIfText(data: Buffer): Buffer | string {
  return isUtf8(data) ? data.toString().replace(/\n?$/, '\n') : data
}
