// Every link, anchor and source path in the manual leads somewhere.

import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { CODE_BLOCK, type Page, readPage, readPages } from '../support/pages.js'
import { REPOSITORY } from '../support/user-project.js'

const pages = readPages()
const exists = (path: string) => existsSync(join(REPOSITORY, path))
const proseOf = ({ text }: Page) => text.replace(CODE_BLOCK, '')

/** As GitHub makes them from the headings. */
function anchorsOf(page: Page): string[] {
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  )
}

function linksOf(page: Page): { link: string; path: string; anchor?: string }[] {
  const links = [...proseOf(page).matchAll(/\]\(([^)\s]+)\)/g)].map(([, link]) => link)
  return links
    .filter((link) => !/^\w+:/.test(link))
    .map((link) => {
      const [file, anchor] = link.split('#')
      return { link, path: file ? join(dirname(page.path), file) : page.path, anchor }
    })
}

/** Paths from the repository's root, up to any wildcard, in prose and in code alike. */
function sourcePathsOf({ text }: Page): string[] {
  const paths =
    /(?<![\w./-])(?:src|sim|test|docs|examples|scripts|\.ci)\/[\w./-]*[\w/](?![\w.-]*[*{])/g
  return text.match(paths) ?? []
}

test.for(pages)('$path names only files and headings that exist', (page) => {
  const broken = linksOf(page).filter(
    ({ path, anchor }) => !exists(path) || (anchor && !anchorsOf(readPage(path)).includes(anchor)),
  )
  const missing = sourcePathsOf(page).filter((path) => !exists(path))
  expect([...broken.map(({ link }) => link), ...missing]).toEqual([])
})

test('every page can be reached from the README', () => {
  const reached = new Set(['README.md'])
  for (const from of reached) {
    for (const { path } of linksOf(readPage(from))) {
      if (path.endsWith('.md') && exists(path)) reached.add(path)
    }
  }
  expect(pages.map(({ path }) => path).filter((path) => !reached.has(path))).toEqual([])
})
