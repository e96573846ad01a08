// Copies the little that dist uses of two large packages into dist/vendor, and points dist at it.
//
// Installed whole, with their sources, tests and second builds, they would be an eighth of an install.
// They are devDependencies, so a fix in either reaches users only with a release of ours.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { build } from 'rolldown'

const VENDOR = join('dist', 'vendor')
/** Each package, with the names that src imports from it. */
const PACKAGES = {
  zod: ['z'],
  'prom-client': ['Counter', 'Gauge', 'Histogram', 'Registry', 'collectDefaultMetrics'],
}
/** In an import, an `import()` or a `require()`. */
const SPECIFIER = new RegExp(`(?<=from |\\()['"](${Object.keys(PACKAGES).join('|')})['"]`, 'g')
const PACKAGE_FOLDER = /^.*node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/

async function bundle(name: string, exports: readonly string[]): Promise<void> {
  const entry = '\0entry'
  const source = `export { ${exports.join(', ')} } from '${name}'`
  const { output } = await build({
    input: entry,
    platform: 'node',
    plugins: [
      {
        name: 'entry',
        resolveId: (id) => (id === entry ? id : null),
        load: (id) => (id === entry ? source : null),
      },
    ],
    // CommonJS can be both imported and required, on every Node.
    output: { file: join(VENDOR, `${name}.cjs`), format: 'cjs' },
  })
  writeFileSync(join(VENDOR, `${name}.LICENSE.txt`), licencesOf(output[0].moduleIds))
}

function licencesOf(modules: readonly string[]): string {
  const folders = new Set(modules.flatMap((id) => PACKAGE_FOLDER.exec(id)?.[0] ?? []))
  const licences = [...folders].map((folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
    const file = readdirSync(folder).find((each) => /^licen[sc]e/i.test(each))
    if (!file) throw new Error(`${name} has no licence file to ship with its code`)
    return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8')}`
  })
  return licences.join('\n\n')
}

function redirectImports(path: string): void {
  const text = readFileSync(path, 'utf8')
  const folder = relative(dirname(path), VENDOR).replaceAll(sep, '/')
  const redirected = text.replace(SPECIFIER, `'./${folder}/$1.cjs'`)
  if (redirected !== text) writeFileSync(path, redirected)
}

for (const [name, exports] of Object.entries(PACKAGES)) await bundle(name, exports)
for (const file of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
  const path = join('dist', file)
  if (path.endsWith('.js')) redirectImports(path)
}
