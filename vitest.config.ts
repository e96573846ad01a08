import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/{unit,scenarios,integration,manual}/**/*.test.ts'],
    // Only a hung test should meet these, however busy the machine is.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Many tests wait for sockets and processes, so there are more workers than cores.
    maxWorkers: Math.ceil(1.5 * availableParallelism()),
    // No test mocks a module, so files can share the loaded and warmed-up code.
    isolate: false,
    expect: { requireAssertions: true, poll: { timeout: 20_000 } },
  },
})
