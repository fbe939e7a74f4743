import { defineConfig } from 'vitest/config';

/** Something of every part, and one whole service, in under a minute. */
const QUICK = [
  'jobs/*',
  'stats/{statistics,closing}',
  'stacks/{parser,wrapped,open-pipe}',
  'sync/{async,counters,wasm,back-off}',
  'metrics/{removal,meter}',
  'engine/{clean-time,lessons}',
  'redis/findings',
  'service/{jobs,core-leases,appetite}',
  'web/charts',
  'package/{names,manual}',
];

export default defineConfig(({ mode }) => ({
  test: {
    include: (mode === 'quick' ? QUICK : ['**/*']).map((name) => `test/${name}.test.js`),
    setupFiles: ['test/support/seed.js'],
    // Tests start real threads and processes, and would take each other's cores.
    fileParallelism: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // Tests import the built code as Node loads it, which is also what worker threads run.
    server: { deps: { external: [/\/dist\//] } },
  },
}));
