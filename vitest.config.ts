import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

/** One seed, as in `SEEDS=7`, or a range. */
function seedsIn(text: string): number[] {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? []
  const length = Number(last) - Number(first) + 1
  if (!(length > 0)) throw new Error(`SEEDS is a seed or a range, such as 7 or 1-10, not "${text}"`)
  return Array.from({ length }, (_, place) => Number(first) + place)
}

const shared = {
  // Only a hung test should meet these, however busy the machine is.
  testTimeout: 60_000,
  hookTimeout: 60_000,
  // No test mocks a module, so files can share the loaded and warmed-up code.
  isolate: false,
  expect: { requireAssertions: true, poll: { timeout: 20_000 } },
}

const once = {
  name: 'once',
  include: [
    'test/{core,api,bench,hosts,libp2p,daemon,cli,sim,compatibility,soak,pages,docs}/**/*.test.ts',
  ],
}
const seeded = seedsIn(process.env.SEEDS || '1').map((seed) => ({
  name: `seed ${seed}`,
  include: ['test/scenarios/**/*.test.ts'],
  provide: { seed },
}))

export default defineConfig({
  test: {
    projects: [once, ...seeded].map((project) => ({ test: { ...shared, ...project } })),
    // Many tests wait for sockets and processes, so there are more workers than cores.
    maxWorkers: Math.ceil(1.5 * availableParallelism()),
  },
})
