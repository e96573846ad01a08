// Makes a new name in a folder outlast a power cut.

import { open } from 'node:fs/promises'

export async function syncFolder(dir: string): Promise<void> {
  // Windows has no such call.
  if (process.platform === 'win32') return
  const folder = await open(dir, 'r')
  await folder.sync().finally(() => folder.close())
}
