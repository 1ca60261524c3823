import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  ...base,
  // One worker, so that the files share one packed client.
  test: {
    ...base.test,
    include: ['test/examples/*.test.ts'],
    exclude: [],
    maxWorkers: 1,
    testTimeout: 300_000,
  },
});
