import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Node loads graphql's CommonJS build for our dependencies, and its classes must be the ones that we use.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/browser/**', 'test/package/**', 'test/examples/**', '**/node_modules/**'],
    globalSetup: ['test/support/global-setup.ts'],
    // Most tests wait on PostgreSQL, so a small machine still gains from a second worker.
    maxWorkers: '100%',
    // Loading the server's dependencies takes seconds, so the files of one worker share them.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 25 } },
  },
});
