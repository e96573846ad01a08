// The marked blocks of a page of the manual, which `npm run figures` rewrites:
//
//   <!-- figures NAME: SCRIPT ARGUMENTS -->
//   tables, and a line on how they were measured
//   <!-- end -->

import { readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import writeFileAtomic from 'write-file-atomic'

export interface Block {
  /** The page's file. */
  readonly path: string
  readonly page: string
  readonly name: string
  /** The npm script that measures it. */
  readonly script: string
  readonly args: readonly string[]
  readonly body: string
}

const MARKER = /^<!-- (figures|end)\b/m
const BLOCK = /^<!-- figures ([\w-]+): (\S+)(.*) -->\n([\s\S]*?)^<!-- end -->$/gm

export function pagesIn(repository: string): string[] {
  const folder = join(repository, 'docs', 'figures')
  const files = readdirSync(folder).filter((file) => file.endsWith('.md'))
  return files.map((file) => join(folder, file))
}

export function blocksOf(path: string): Block[] {
  const page = basename(path, '.md')
  const blocks = [...readFileSync(path, 'utf8').matchAll(BLOCK)].map(
    ([, name, script, args, body]) => ({
      path,
      page,
      name,
      script,
      args: args.match(/\S+/g) ?? [],
      body: body.trim(),
    }),
  )
  // A block without its end would take in the prose up to the next one's, and a rerun would lose that.
  for (const { name, body } of blocks) {
    if (MARKER.test(body)) throw new Error(`${path}: the block "${name}" has no <!-- end -->`)
    if (blocks.filter((other) => other.name === name).length > 1) {
      throw new Error(`${path} has two blocks named "${name}"`)
    }
  }
  const stray = proseOf(path).find((line) => MARKER.test(line))
  if (stray) throw new Error(`${path}: this marker is malformed, or lacks its pair: ${stray}`)
  return blocks
}

/** The lines outside the blocks. */
export function proseOf(path: string): string[] {
  return readFileSync(path, 'utf8').replace(BLOCK, '').split('\n')
}

/** Reads the page again, as it may have been edited during a long run. */
export function rewrite({ path, name }: Block, body: string): void {
  if (!blocksOf(path).some((block) => block.name === name)) {
    throw new Error(`${path} no longer has the block "${name}"`)
  }
  const text = readFileSync(path, 'utf8').replace(BLOCK, (whole, found) =>
    found === name ? `${whole.split('\n')[0]}\n\n${body}\n\n<!-- end -->` : whole,
  )
  writeFileAtomic.sync(path, text)
}
