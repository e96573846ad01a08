import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/lab/**/*.test.ts'],
    testTimeout: 240_000,
    hookTimeout: 60_000,
    // Most of a lab test is spent waiting, but starting nodes takes a whole core.
    maxWorkers: 2,
    reporters: 'verbose',
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 100 } },
  },
})
