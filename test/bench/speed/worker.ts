// The other end of remote.ts.

import { serve } from '../../support/remote-calls.js'

const module = await import(`./contenders/${process.argv[2]}.js`)

const functions = {
  async start(...args: unknown[]) {
    Object.assign(functions, await module.start(...args))
  },
  usage() {
    const { user, system } = process.cpuUsage()
    return { cpuMs: (user + system) / 1000, rssBytes: process.memoryUsage.rss() }
  },
}

process.on('disconnect', () => process.exit())
serve(functions)
