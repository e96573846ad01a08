// One node's place in the soak, which a new process takes after each kill or stop.

import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import ts from 'typescript'
import { toEndpoint } from '../../src/hosts/node/socket-addresses.js'
import type { Ledger } from './ledger.js'
import type { Order, Peer, Report, Settings } from './talk.js'

const START_LIMIT_MS = 60_000
const STOP_LIMIT_MS = 30_000

/** On the built package and without a loader, which would double each process's cost. */
const MEMBER = ts
  .transpile(readFileSync(new URL('member.ts', import.meta.url), 'utf8'), {
    module: ts.ModuleKind.ES2022,
    target: ts.ScriptTarget.ES2022,
  })
  .replaceAll('../../src/', new URL('../../dist/', import.meta.url).href)
const NODE_FLAGS = ['--expose-gc', '--max-semi-space-size=2', '--input-type=module']

export class Seat {
  /** Present while it runs. */
  peer: (Peer & { address: string }) | undefined
  private child: ChildProcess | undefined
  private lives = 0
  private life = ''
  private port = 0

  constructor(
    readonly name: string,
    private readonly settings: Pick<Settings, 'dir' | 'isInGroup'>,
    private readonly ledger: Ledger,
  ) {}

  async start(bootstrap: string[], keepsPort = false): Promise<void> {
    const life = `${this.name}.${this.lives++}`
    this.life = life
    const settings = { ...this.settings, life, bootstrap, port: keepsPort ? this.port : 0 }
    const child = spawn(process.execPath, [...NODE_FLAGS, '-e', MEMBER, JSON.stringify(settings)], {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    })
    this.child = child
    if (child.stderr) {
      createInterface(child.stderr).on('line', (line) => this.ledger.printed(life, line))
    }
    child.on('message', (report: Report) => this.ledger.note(life, report))
    child.once('exit', (code, signal) => {
      if (this.child !== child) return
      this.child = this.peer = undefined
      this.ledger.crashed(`${life} ended by itself, with ${signal ?? code}`)
    })
    const signal = AbortSignal.timeout(START_LIMIT_MS)
    const [{ guid, address }] = await once(child, 'message', { signal }).catch(() => {
      throw new Error(`${life} did not start`)
    })
    this.port = Number(/tcp\/(\d+)/.exec(address)?.[1])
    this.peer = { guid, address, endpoint: toEndpoint('127.0.0.1', this.port) }
  }

  tell(order: Order): void {
    // A process that has just died is reported by its exit.
    if (this.peer) this.child?.send(order, () => {})
  }

  /** A process that is stopped must exit by itself, so a handle that is left open shows. */
  async end(how: 'kill' | 'stop'): Promise<void> {
    const { child } = this
    if (!child) return
    this.child = this.peer = undefined
    this.ledger.ended(this.life, how)
    const exited = once(child, 'exit')
    const killing = setTimeout(() => child.kill('SIGKILL'), how === 'kill' ? 0 : STOP_LIMIT_MS)
    if (how === 'stop' && child.connected) child.disconnect()
    const [code, signal] = await exited
    clearTimeout(killing)
    if (how === 'stop' && code !== 0) {
      this.ledger.crashed(
        `${this.name} was stopped, and ${signal ? 'hung' : `exited with ${code}`}`,
      )
    }
  }
}
