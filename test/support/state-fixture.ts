// A state folder as format 1 wrote it. Its key is the bytes 0 to 31, and no secret.
// Every later release must open these files, so they are never written again.

import { chmodSync, copyFileSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchFolder } from './scratch-folder.js'

type FileName = 'identity.json' | 'peers.json' | 'objects.json'

export const FIXTURE_GUID = 'bd87800403804c35ecf10637c62ff1bdd4897d45'
export const FIXTURE_PEER_ID = '12D3KooWA4Xop1JaT3MHxwYMkCepYsv4iPVopMXwCz5iHYdBfeSB'

const fixture = (name: FileName) => new URL(`../fixtures/state-folder-v1/${name}`, import.meta.url)

export function fixtureText(name: FileName): string {
  return readFileSync(fixture(name), 'utf8')
}

export function folderWith(...names: FileName[]): string {
  const dir = scratchFolder()
  for (const name of names) {
    copyFileSync(fixture(name), join(dir, name))
    // Git does not keep this mode.
    chmodSync(join(dir, name), 0o600)
  }
  return dir
}

export function folderHolding(name: string, content: string | Uint8Array): string {
  const dir = scratchFolder()
  writeFileSync(join(dir, name), content, { mode: 0o600 })
  return dir
}

export const modeOf = (...path: string[]) => statSync(join(...path)).mode & 0o777
