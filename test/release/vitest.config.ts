import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/release/**/*.test.ts'],
    globalSetup: 'test/release/releases.ts',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    reporters: 'verbose',
    expect: { requireAssertions: true, poll: { timeout: 30_000 } },
  },
})
