import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // NODE_EXTRA_CA_CERTS is read when a process starts, so threads would not trust the sandbox.
    pool: 'forks',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
