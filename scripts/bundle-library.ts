// Replaces the library's two entry points in dist with bundles of the same sources.
//
// Node takes about a millisecond to find and read each module, and the library has some 200 of them.
// The commands and the simulator use the single files that `tsc` has written, and never a bundle:
// a process that loaded both would have two classes of each error.

import { rmSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { build } from 'rolldown'

const CHUNKS = 'bundle'

rmSync(`dist/${CHUNKS}`, { recursive: true, force: true })
await build({
  input: ['src/index.ts', 'src/testnet.ts'],
  platform: 'node',
  external: (id) => !id.startsWith('.') && !isAbsolute(id),
  output: { dir: 'dist', chunkFileNames: `${CHUNKS}/[name].js` },
})
