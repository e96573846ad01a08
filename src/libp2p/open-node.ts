// Starts a node, on a state folder if it is given one.

import type { Warn } from '../hosts/node/errors.js'
import type { PeersFile } from '../hosts/node/state/peers-file.js'
import { type StartedNode, type StartOptions, startNode } from './node.js'
import { checkNodeOptions } from './options.js'

/** Neighbours come and go in bursts; one write covers a burst. */
const SAVE_DELAY_MS = 500

export interface OpenOptions extends StartOptions {
  /** A folder that keeps the identity and known peers. */
  dir?: string
}

export async function openNode(
  { dir, ...options }: OpenOptions,
  warn: Warn = (message) => process.emitWarning(message, 'TapestryWarning'),
): Promise<StartedNode> {
  if (dir === undefined) return startNode(options)

  checkNodeOptions(options)
  // Its files are checked by zod, which a node without a folder need not load.
  const { openStateFolder } = await import('../hosts/node/state/state-folder.js')
  const folder = await openStateFolder(dir, { privateKey: options.privateKey, warn })
  let finishSaving: (() => Promise<void>) | undefined
  try {
    const started = await startNode({
      ...options,
      privateKey: folder.privateKey,
      savedPeers: [...(options.savedPeers ?? []), ...folder.peers.saved],
      async onStopped() {
        await finishSaving?.()
        await folder.release()
        await options.onStopped?.()
      },
    })
    finishSaving = keepPeersSaved(started, folder.peers)
    return started
  } catch (error) {
    await folder.release()
    throw error
  }
}

/** Returns the function that saves for the last time. */
function keepPeersSaved(started: StartedNode, file: PeersFile): () => Promise<void> {
  // A neighbour that restarts on a new address shows only as a change of its link.
  const events = ['neighbour:add', 'neighbour:remove', 'link:change'] as const
  let timer: NodeJS.Timeout | undefined

  function save(): Promise<void> {
    clearTimeout(timer)
    timer = undefined
    return file.save(started.knownPeers())
  }

  function saveSoon(): void {
    timer ??= setTimeout(save, SAVE_DELAY_MS)
  }

  for (const event of events) started.node.addEventListener(event, saveSoon)
  saveSoon()
  return () => {
    for (const event of events) started.node.removeEventListener(event, saveSoon)
    return save()
  }
}
