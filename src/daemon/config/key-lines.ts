// Finds the line of a key in a TOML text, as the parser keeps no positions. The text must be valid.

import { parse } from 'smol-toml'

export type KeyPath = readonly PropertyKey[]

const TOKEN = new RegExp(
  [
    /#[^\n]*/,
    /"""(?:\\[\s\S]|[^\\])*?"{3,5}/,
    /'''[\s\S]*?'{3,5}/,
    /"(?:\\.|[^"\\])*"/,
    /'[^']*'/,
    /[\w-]+/,
    /[\S\n]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
)
const ENDS_OF_VALUE = [',', ']', '}', '\n', '']

/** For a key that is not there, the line of the nearest table that would hold it. */
export function lineOfKey(text: string, path: KeyPath): number {
  return text.slice(0, new KeySearch(text, path).offset()).split('\n').length
}

class KeySearch {
  private readonly tokens: RegExpExecArray[]
  private place = 0
  private best = { depth: 0, offset: 0 }
  /** The index of the latest `[[table]]` of each name. */
  private readonly latest = new Map<string, number>()

  constructor(
    text: string,
    private readonly target: KeyPath,
  ) {
    this.tokens = [...text.matchAll(TOKEN)].filter(([token]) => !token.startsWith('#'))
  }

  offset(): number {
    let table: KeyPath = []
    while (this.token !== '') {
      if (this.take('[')) table = this.header()
      else if (!this.take('\n')) this.pair(table)
    }
    return this.best.offset
  }

  private header(): KeyPath {
    const isList = this.take('[')
    const keys = this.keys()
    const path: PropertyKey[] = []
    for (const [depth, key] of keys.entries()) {
      path.push(key)
      const name = JSON.stringify(path)
      const isNext = isList && depth === keys.length - 1
      if (isNext) this.latest.set(name, (this.latest.get(name) ?? -1) + 1)
      const index = this.latest.get(name)
      if (index !== undefined) path.push(index)
    }
    this.visit(path)
    while (this.take(']'));
    return path
  }

  private pair(table: KeyPath): void {
    const keys = this.keys()
    this.take('=')
    this.value([...table, ...keys])
  }

  private value(path: KeyPath): void {
    this.visit(path)
    if (this.take('[')) this.items(']', (index) => this.value([...path, index]))
    else if (this.take('{')) this.items('}', () => this.pair(path))
    else while (!ENDS_OF_VALUE.includes(this.token)) this.place++
  }

  private items(end: string, item: (index: number) => void): void {
    let index = 0
    while (this.token !== '' && !this.take(end)) {
      if (!this.take(',') && !this.take('\n')) item(index++)
    }
  }

  private keys(): string[] {
    const keys: string[] = []
    do {
      keys.push(/^["']/.test(this.token) ? String(parse(`key = ${this.token}`).key) : this.token)
      this.place++
    } while (this.take('.'))
    return keys
  }

  private visit(path: KeyPath): void {
    let depth = 0
    while (depth < path.length && path[depth] === this.target[depth]) depth++
    if (depth > this.best.depth) this.best = { depth, offset: this.tokens[this.place]?.index ?? 0 }
  }

  private take(token: string): boolean {
    if (this.token !== token) return false
    this.place++
    return true
  }

  /** Empty at the end of the text. */
  private get token(): string {
    return this.tokens[this.place]?.[0] ?? ''
  }
}
