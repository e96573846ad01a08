// The other end of remote.ts.

const module = await import(`./contenders/${process.argv[2]}.js`)
let contender: Record<string, (...args: unknown[]) => unknown>

const own = {
  async start(...args: unknown[]) {
    contender = await module.start(...args)
  },
  usage(collect: boolean) {
    if (collect) globalThis.gc?.()
    const { user, system } = process.cpuUsage()
    return { cpuMs: (user + system) / 1000, rssBytes: process.memoryUsage.rss() }
  },
}

process.on('message', async ({ id, method, args }) => {
  try {
    process.send?.({ id, result: await (method in own ? own : contender)[method](...args) })
  } catch (error) {
    process.send?.({ id, error: (error as Error).stack })
  }
})
process.on('disconnect', () => process.exit())
process.send?.({})
