// Whatever src/api reaches, packages included, could be served to a browser as it is.

import { readdirSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { fileURLToPath } from 'node:url'
import { build } from 'rolldown'
import { expect, test } from 'vitest'

const NODE_GLOBALS = [
  ...['Buffer', 'process', 'global', 'setImmediate', 'clearImmediate'],
  ...['require', '__dirname', '__filename'],
]
/** Time is the host's, or a simulation would not replay. */
const REAL_TIME = ['setTimeout', 'setInterval', 'performance', 'Date.now', 'Math.random']

const pathOf = (path: string) => fileURLToPath(new URL(`../../src/${path}`, import.meta.url))

test("the public calls and the core use no module or global of Node's, and no real time", async () => {
  const builtins: string[] = []
  // The bundler knows scopes, so it replaces only the names that nothing declares.
  const marks = [...NODE_GLOBALS, ...REAL_TIME].map((name) => [name, `FORBIDDEN.${name}`])

  const { output } = await build({
    input: ['core/overlay.ts', ...readdirSync(pathOf('api')).map((file) => `api/${file}`)].map(
      pathOf,
    ),
    platform: 'browser',
    external: (id, importer) => isBuiltin(id) && builtins.push(`${id} in ${importer}`) > 0,
    transform: { define: Object.fromEntries(marks) },
    write: false,
  })

  const code = output.map((chunk) => chunk.code).join('\n')
  expect(builtins).toEqual([])
  expect(code.match(/.*FORBIDDEN.*/g) ?? []).toEqual([])
  // A package may look for `globalThis.Buffer`, and do without. Our own code may not.
  const ours = code
    .split(/^\/\/(?:#region)? (?=\S+\.[jt]s$)/m)
    .filter((part) => /^src\//.test(part))
  expect(ours.join('').match(/.*globalThis.*/g) ?? []).toEqual([])
  expect(ours.join('')).toContain('joinGroup')
})
