// The pages of the manual, and the blocks of code in them.

import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { REPOSITORY } from './user-project.js'

export interface Block {
  language: string
  text: string
}

export interface Page {
  /** From the repository's root. */
  path: string
  text: string
  blocks: Block[]
}

export const CODE_BLOCK = /^```(\w*)\n(.*?)^```/gms

export function readPage(path: string, folder = REPOSITORY): Page {
  const text = readFileSync(join(folder, path), 'utf8')
  const blocks = [...text.matchAll(CODE_BLOCK)].map(([, language = '', text = '']) => ({
    language,
    text,
  }))
  return { path, text, blocks }
}

/** The README and all of docs, of the version in that folder. */
export function readPages(folder = REPOSITORY): Page[] {
  const names = readdirSync(join(folder, 'docs'), { recursive: true, encoding: 'utf8' })
  const paths = names.filter((name) => name.endsWith('.md')).map((name) => `docs/${name}`)
  return ['README.md', ...paths.sort()].map((path) => readPage(path, folder))
}

export function blocksIn({ blocks }: Page, ...languages: string[]): string[] {
  return blocks.filter(({ language }) => languages.includes(language)).map(({ text }) => text)
}

export function programsIn(page: Page): string[] {
  return blocksIn(page, 'ts', 'js', 'typescript', 'javascript')
}
