import { defineConfig } from 'vitest/config'

/** It holds a time to the promise itself, so nothing may share its cores. */
const ALONE = 'test/lab/cut.test.ts'

export default defineConfig({
  test: {
    testTimeout: 240_000,
    hookTimeout: 60_000,
    // Most of a lab test is spent waiting, but starting nodes takes a whole core.
    maxWorkers: 2,
    reporters: 'verbose',
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 100 } },
    projects: [
      { extends: true, test: { name: 'alone', include: [ALONE], sequence: { groupOrder: 1 } } },
      {
        extends: true,
        test: {
          name: 'together',
          include: ['test/lab/**/*.test.ts'],
          exclude: [ALONE],
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
})
