import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** Something of every part, and one whole service, in under 30 s. */
const QUICK = [
  'spec/*',
  'analysis/{verdict,closing}',
  'report/*',
  'stacks/{wrapped,open-pipe}',
  'sync/{counters,wasm,back-off}',
  'metrics/{removal,meter}',
  'engine/{clean-time,conditions}',
  'cli/diff',
  'redis/findings',
  'service/{core-leases,prefetch-limit,job-scripts}',
  'stored/version-1',
  'web/charts',
  'package/{names,manual}',
];

const files = (...names) => names.map((name) => `test/${name}.test.js`);

const project = (name, more) => ({
  test: {
    name,
    alias: { 'fast-check': `${import.meta.dirname}/test/support/seed.js` },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxConcurrency: 3,
    // The model checker makes much short-lived garbage.
    execArgv: ['--max-semi-space-size=64'],
    // Tests import the built code as Node loads it, which is also what worker threads run.
    server: { deps: { external: [/\/dist\//] } },
    ...more,
  },
});

const MODES = {
  test: [
    // More files than cores, since many mostly wait.
    project('together', {
      include: files('**/*'),
      exclude: files('{alone,long,smoke}/*'),
      maxWorkers: 3,
      sequence: { groupOrder: 1 },
    }),
    // These need threads that really run at the same time.
    project('alone', { include: files('alone/*'), maxWorkers: 1, sequence: { groupOrder: 2 } }),
  ],
  quick: [project('quick', { include: files(...QUICK), maxWorkers: 3 })],
  long: [project('long', { include: files('long/*'), maxWorkers: 1 })],
  smoke: [project('smoke', { include: files('smoke/*') })],
};

/** These take longest, whatever their size, so they start first and leave no tail. */
const SLOW =
  /faults\/chaos|redis\/hosts|web\/(page|controls)|load\/load-job|package\/(installed|light|guides)|cli\/refusals|sync\/model/;

class SlowFirst extends BaseSequencer {
  async sort(all) {
    const isSlow = ({ moduleId }) => Number(SLOW.test(moduleId));
    return (await super.sort(all)).toSorted((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig(({ mode }) => ({
  test: {
    projects: MODES[mode],
    globalSetup: 'test/support/quick-start.js',
    sequence: { sequencer: SlowFirst },
  },
}));
