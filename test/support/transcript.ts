// Follows the `console` blocks of a page as a reader would. docs/internals/writing.md has their rules.

import { spawn } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { blocksIn, type Page } from './pages.js'
import { scratchFolder } from './scratch-folder.js'
import { until } from './until.js'
import { REPOSITORY } from './user-project.js'

const PROMPT = /^(\w*)[$#] (.*)$/
const FILE_HEADING = /^# (\S+\.\w+)(?: on (\w+))?\n/
const PLACEHOLDER = /\b(?:GUID|ADDRESS)_OF_[A-Z]+\b/g

interface Command {
  host: string
  line: string
  /** Lines that it must print, among others. */
  output: string[]
}

export interface Setting {
  /** What to put before a command so that it runs on that host. */
  launcherOn?: (host: string) => readonly string[]
  /** Bash that runs before each command. */
  prelude?: string
}

function commandsIn(block: string): Command[] {
  const commands: Command[] = []
  for (const text of block.trimEnd().split('\n')) {
    const [, host = '', line] = PROMPT.exec(text) ?? []
    const last = commands.at(-1)
    if (line) commands.push({ host, line, output: [] })
    else if (last) last.output.push(text)
    else throw new Error(`a console block starts with "${text}", which has no prompt`)
  }
  return commands
}

/** In their order of appearance. A bare `$` is the host ''. */
export function hostsIn(page: Page): string[] {
  const commands = blocksIn(page, 'console').flatMap(commandsIn)
  return [...new Set(commands.map(({ host }) => host))]
}

/** Rejects at the first command that fails, or does not print what the page shows. */
export async function follow(page: Page, setting: Setting = {}): Promise<void> {
  const reader = new Reader(setting)
  for (const { language, text } of page.blocks) {
    if (language === 'console') for (const command of commandsIn(text)) await reader.type(command)
    else reader.saveIfFile(text)
  }
}

interface Job {
  output: () => string
  kill: (signal: NodeJS.Signals) => void
  status: Promise<number | null>
}

class Reader {
  private readonly root = scratchFolder()
  private readonly values = new Map<string, string>()
  private readonly background = new Map<string, Job[]>()

  constructor(private readonly setting: Setting) {
    const { bin } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'))
    mkdirSync(join(this.root, 'bin'))
    for (const name in bin) {
      const script = `#!/bin/sh\nexec '${process.execPath}' '${join(REPOSITORY, bin[name])}' "$@"\n`
      writeFileSync(join(this.root, 'bin', name), script, { mode: 0o755 })
    }
  }

  saveIfFile(text: string): void {
    const [, name, host = ''] = FILE_HEADING.exec(text) ?? []
    if (name) writeFileSync(join(this.homeOf(host), name), this.filledIn(text))
  }

  async type({ host, line, output }: Command): Promise<void> {
    const jobs = this.background.get(host) ?? []
    const what = `"${line}" prints ${JSON.stringify(output)}`

    const [, number] = /^kill %(\d)$/.exec(line) ?? []
    if (number) {
      const job = jobs[Number(number) - 1]
      if (!job) throw new Error(`"${line}" names no job`)
      job.kill('SIGTERM')
      await job.status
    } else if (line.endsWith(' &')) {
      const job = this.start(host, `exec ${line.slice(0, -2)}`)
      this.background.set(host, [...jobs, job])
      await until(what, () => this.match(output, job.output()))
    } else {
      await this.run({ host, line, output }, what)
    }
  }

  /** The command must succeed each time. It is repeated while what it reports is still settling. */
  private async run({ host, line, output }: Command, what: string): Promise<void> {
    const failure = await until(what, async () => {
      const job = this.start(host, line)
      if ((await job.status) !== 0) return new Error(`"${line}" failed: ${job.output()}`)
      return this.match(output, job.output())
    })
    if (failure instanceof Error) throw failure
  }

  private start(host: string, line: string): Job {
    const { launcherOn, prelude = '' } = this.setting
    const script = `${prelude}\n${this.filledIn(line)}`
    const [file = '', ...args] = [...(launcherOn?.(host) ?? []), 'bash', '-c', script]
    const cwd = this.homeOf(host)
    const PATH = `${join(this.root, 'bin')}:${process.env.PATH}`
    const child = spawn(file, args, { cwd, env: { PATH, HOME: cwd } })
    child.stdin.end()

    let output = ''
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        output += text
      })
    }
    const status = new Promise<number | null>((resolve) => child.once('close', resolve))
    onTestFinished(async () => {
      child.kill('SIGKILL')
      await status
    })
    return { output: () => output, kill: (signal) => child.kill(signal), status }
  }

  /** Throws unless each line was printed. A new placeholder takes the value that is in its place. */
  private match(lines: readonly string[], printed: string): true {
    for (const line of lines) {
      const pattern = this.filledIn(line.trim())
        .split('...')
        .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/ +/g, ' +'))
        .join('.*')
        .replace(PLACEHOLDER, '(?<$&>[0-9a-f:]{20,40})')
      const found = new RegExp(`^ *${pattern} *$`, 'm').exec(printed)
      if (!found) throw new Error(`"${line}" is not in:\n${printed}`)
      for (const [name, value] of Object.entries(found.groups ?? {})) this.values.set(name, value)
    }
    return true
  }

  private filledIn(text: string): string {
    return text.replace(PLACEHOLDER, (name) => this.values.get(name) ?? name)
  }

  private homeOf(host: string): string {
    const home = join(this.root, 'homes', host)
    mkdirSync(home, { recursive: true })
    return home
  }
}
