// Beside other tests, a short run can last long, and an uneven one come out even.
import { expect, test } from 'vitest';
import { codesOf, useEngine } from '../support/engine.js';

import '../support/hurry.js';

const { run } = useEngine();

test('a short run says so', async () => {
  expect(codesOf(await run({ kind: 'counter', threads: 1, ops: 1 }))).toContain('too-short');
});

test('a run in which one thread worked on alone says so', async () => {
  const uneven = { kind: 'counter', threads: 2, tasks: 3, ops: 1000, workNs: 100_000 };
  expect(codesOf(await run(uneven))).toContain('low-overlap');
});
