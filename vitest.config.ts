import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/{unit,scenarios,integration}/**/*.test.ts'],
    // Only a hung test should meet these, however busy the machine is.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The default leaves one core free, which on two cores means one file at a time.
    maxWorkers: '100%',
    // No test mocks a module, so files can share the loaded and warmed-up code.
    isolate: false,
    expect: { requireAssertions: true, poll: { timeout: 20_000 } },
  },
})
