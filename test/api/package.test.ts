// What a program gets when it imports the built package by its name.

import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { scratchFolder } from '../support/scratch-folder.js'

const ROOT = new URL('../../', import.meta.url)
const DIST = new URL('dist/', ROOT).href

/** Runs a program in a new process, and gives what it has printed as JSON. */
async function run(program: string) {
  const args = ['--input-type=module', '--eval', program]
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: fileURLToPath(ROOT) })
  return JSON.parse(stdout)
}

test('the library loads little beyond libp2p, and nothing of the daemon or the simulator', async () => {
  const { byLibp2p, byUs }: Record<string, string[]> = await run(`
    import { Session } from 'node:inspector'
    const scripts = []
    const session = new Session()
    session.connect()
    session.on('Debugger.scriptParsed', ({ params }) => scripts.push(params.url))
    session.post('Debugger.enable')
    for (const name of ['libp2p', '@libp2p/tcp', '@chainsafe/libp2p-noise', '@libp2p/yamux']) {
      await import(name)
    }
    const byLibp2p = scripts.splice(0)
    await import('libp2p-tapestry')
    await import('libp2p-tapestry/testnet')
    console.log(JSON.stringify({ byLibp2p, byUs: scripts }))`)

  const { dependencies, optionalDependencies } = JSON.parse(
    readFileSync(new URL('package.json', ROOT), 'utf8'),
  )
  const loads = (urls: string[], name: string) =>
    urls.some((url) => url.includes(`/node_modules/${name}/`))
  const packages = Object.keys({ ...dependencies, ...optionalDependencies }).filter(
    (name) => loads(byUs, name) && !loads(byLibp2p, name),
  )
  expect(packages).toEqual(['noise-curve-ed', 'noise-handshake', 'sodium-native'])

  // A bundle names each of its sources in a comment.
  const ownFiles = byUs.filter((url) => url.startsWith(DIST))
  const sources = ownFiles.flatMap(
    (url) => readFileSync(new URL(url), 'utf8').match(/(?<=^\/\/(#region)? )\S+\.ts$/gm) ?? [],
  )
  const isOfLibrary = /^src\/(index\.ts|testnet\.ts|(core|api|hosts|libp2p)\/)/
  expect(sources).toContain('src/core/overlay.ts')
  expect(sources.filter((path) => !isOfLibrary.test(path))).toEqual([])
  expect(ownFiles.filter((url) => !/\/dist\/(index|testnet|bundle\/.*)\.js$/.test(url))).toEqual([])
})

test('the parts that load later work, and throw the classes that the package exports', async () => {
  const outcomes = await run(`
    import { createNode, InvalidArgumentError, StateFolderError, tapestry } from 'libp2p-tapestry'
    import { createTestnet } from 'libp2p-tapestry/testnet'
    const options = { dir: ${JSON.stringify(scratchFolder())}, listen: ['/ip4/127.0.0.1/tcp/0'] }
    const node = await createNode({ ...options, policies: { open: { deny: { relays: [] } } } })
    const failureOf = async (call, kind) => {
      try {
        await call()
      } catch (error) {
        return error instanceof kind && error.message
      }
    }
    console.log(JSON.stringify([
      await failureOf(() => createNode(options), StateFolderError),
      await failureOf(() => void tapestry({ policies: { odd: {} } }), InvalidArgumentError),
      await failureOf(() => createTestnet(0), InvalidArgumentError),
    ]))
    await node.stop()`)

  expect(outcomes).toEqual([
    expect.stringContaining('another node is running'),
    expect.stringContaining('policies.odd: a policy has either'),
    expect.stringContaining('from 1 to 256'),
  ])
})

test('the built code names no package that users do not install', () => {
  const { devDependencies } = JSON.parse(readFileSync(new URL('package.json', ROOT), 'utf8'))
  const files = readdirSync(new URL(DIST), { recursive: true, encoding: 'utf8' })
  const strays = files
    .filter((file) => file.endsWith('.js'))
    .flatMap((file) => {
      const text = readFileSync(new URL(file, DIST), 'utf8')
      const names = text.match(/(?<=(from |import |\()['"])(@[\w-]+\/)?[\w-]+(?=['"/])/g) ?? []
      return names.filter((name) => name in devDependencies).map((name) => `${file}: ${name}`)
    })
  expect(strays).toEqual([])
})
