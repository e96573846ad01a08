// The arguments and options that several commands take, and how their values are checked.

import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { type Command, Option, InvalidArgumentError as RejectedValue } from 'commander'
import { InvalidArgumentError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import { DEFAULT_TIMEOUT_MS, MAX_TOPIC_BYTES } from '../core/base/limits.js'
import type { Address, Preference } from '../core/base/types.js'
import { PREFERENCES } from '../core/routing/selection/metrics.js'

const HOUR_MS = 3_600_000

export interface ReportOptions {
  json?: boolean
}

export interface WaitingOptions extends ReportOptions {
  timeout: number
}

export interface DestinationOptions extends WaitingOptions {
  key?: boolean
  object?: boolean
}

export interface SteeredOptions extends DestinationOptions {
  prefer?: Extract<Preference, string>
  policy?: string
}

export function dirOption(): Option {
  return new Option('--dir <folder>', 'the state folder (default: $TAPESTRY_DIR, or ~/.tapestry)')
}

export function stateFolderOf(command: Command): string {
  const { dir } = command.optsWithGlobals<{ dir?: string }>()
  if (dir === '') throw new InvalidArgumentError('--dir needs the path of a folder')
  return resolve(dir ?? (process.env.TAPESTRY_DIR || join(homedir(), '.tapestry')))
}

export function jsonOption(): Option {
  return new Option('--json', 'print JSON')
}

export function timeoutOption(): Option {
  return new Option('--timeout <ms>', 'how long to wait for an answer')
    .argParser(milliseconds)
    .default(DEFAULT_TIMEOUT_MS)
}

/** Adds a command whose first argument says where to go. */
export function destinationCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .argument('<guid>', '40 hex digits', parseGuid)
    .option('--key', "take the GUID as a key, and go to that key's root")
    .addOption(
      new Option('--object', 'take the GUID as an object, and go to a holder').conflicts('key'),
    )
    .addOption(timeoutOption())
    .addOption(jsonOption())
}

/** Likewise, with a say in the path. */
export function steeredCommand(program: Command, name: string): Command {
  return destinationCommand(program, name)
    .addOption(
      new Option('--prefer <metric>', "what a steady flow's path is chosen by").choices(
        PREFERENCES,
      ),
    )
    .option('--policy <name>', "obey this policy of the node's config file too")
}

export function addressOf(guid: string, { key, object }: DestinationOptions): Address {
  if (object) return { object: guid }
  return key ? { key: guid } : guid
}

export function addGuid(text: string, earlier: Guid[] = []): Guid[] {
  return [...earlier, parseGuid(text)]
}

export function parseTopic(topic: string): string {
  return parseName('a topic', topic)
}

export function parseGroupName(name: string): string {
  return parseName("a group's name", name)
}

export function parseServiceName(name: string): string {
  return parseName("a service's name", name)
}

function parseName(kind: string, name: string): string {
  const bytes = Buffer.byteLength(name)
  if (bytes >= 1 && bytes <= MAX_TOPIC_BYTES) return name
  throw new InvalidArgumentError(`${kind} has 1 to ${MAX_TOPIC_BYTES} bytes, not ${bytes}`)
}

export function parsePath(path: string): string {
  if (path === '') throw new InvalidArgumentError('the path of a file cannot be empty')
  return path
}

export function milliseconds(text: string): number {
  return wholeNumber(1, HOUR_MS)(text)
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return numberParser(/^\d+$/, 'a whole number', min, max)
}

export function decimalNumber(min: number, max: number): (text: string) => number {
  return numberParser(/^\d+(\.\d+)?$/, 'a number', min, max)
}

function numberParser(form: RegExp, kind: string, min: number, max: number) {
  return (text: string): number => {
    const value = Number(text)
    if (form.test(text.trim()) && value >= min && value <= max) return value
    throw new RejectedValue(`It must be ${kind} from ${min} to ${max}.`)
  }
}
