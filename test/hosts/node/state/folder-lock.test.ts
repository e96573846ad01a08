import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { lockFolder } from '../../../../src/hosts/node/state/folder-lock.js'
import { scratchFolder } from '../../../support/scratch-folder.js'

const BUILT = new URL('../../../../dist/hosts/node/state/folder-lock.js', import.meta.url)
const REFUSAL = 'another node is running'

/** Another process takes the lock, and keeps it until its input ends. */
async function holderOf(dir: string) {
  const script = `
    const { lockFolder } = await import('${BUILT}')
    await lockFolder(process.argv[1])
    console.log('locked')
    process.stdin.resume()`
  const holder = spawn(process.execPath, ['--input-type=module', '--eval', script, dir])
  onTestFinished(() => void holder.kill('SIGKILL'))
  await once(holder.stdout, 'data')
  return holder
}

async function contend(dir: string, contenders: number) {
  const tries = await Promise.allSettled(Array.from({ length: contenders }, () => lockFolder(dir)))
  for (const each of tries) {
    if (each.status === 'rejected') expect(each.reason.message).toContain(REFUSAL)
    else await each.value()
  }
  return tries.filter(({ status }) => status === 'fulfilled').length
}

test('a lock is refused while it is held, by whatever path, and free afterwards', async () => {
  const dir = scratchFolder()
  const alias = join(scratchFolder(), 'alias')
  symlinkSync(dir, alias)

  const release = await lockFolder(dir)
  await expect(lockFolder(alias)).rejects.toThrow(REFUSAL)
  await release()

  expect(await contend(alias, 1)).toBe(1)
  expect(readdirSync(dir, { recursive: true })).toEqual(['lock'])
})

test('releasing twice does not free the lock of a successor', async () => {
  const dir = scratchFolder()
  const release = await lockFolder(dir)
  await release()
  onTestFinished(await lockFolder(dir))

  await release()

  await expect(lockFolder(dir)).rejects.toThrow(REFUSAL)
})

test('of many that race for the lock of a killed holder, exactly one gets it', async () => {
  const dir = scratchFolder()
  for (let round = 0; round < 5; round++) {
    const holder = await holderOf(dir)
    holder.kill('SIGKILL')
    await once(holder, 'exit')
    expect(await contend(dir, 20)).toBe(1)
  }
})

test('a suspended holder keeps the lock', async () => {
  const dir = scratchFolder()
  const holder = await holderOf(dir)
  holder.kill('SIGSTOP')
  expect(await contend(dir, 20)).toBe(0)
})

test('folders that differ only past the longest socket path have a lock each', async () => {
  const parent = join(scratchFolder(), 'long '.repeat(40))
  const [a, b] = [join(parent, 'a'), join(parent, 'b')]
  for (const dir of [a, b]) mkdirSync(dir, { recursive: true })

  await holderOf(a)

  expect(await contend(a, 2)).toBe(0)
  expect(await contend(b, 2)).toBe(1)
})
