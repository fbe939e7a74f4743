import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/seed.js'],
    // Tests start real threads and processes, and would take each other's cores.
    fileParallelism: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // Tests import the built code as Node loads it, which is also what worker threads run.
    server: { deps: { external: [/\/dist\//] } },
  },
});
