import { expect, test } from 'vitest';
import { LESSONS } from '../../dist/lib/jobs/spec/schemas.js';
import { useEngine } from '../support/engine.js';
import { until } from '../support/until.js';

const { run } = useEngine();

// A run may miss a race. But a broken version that is never caught teaches nothing, and the mended
// ones must come clean through as many trials as it took to catch the others three times.
test.each(LESSONS)('%s catches each broken version, and no mended one', async (preset) => {
  const runs = [];
  const isCaught = ({ role }, index) =>
    role === 'mended' || runs.filter((cases) => cases[index].seen).length >= 3;
  const outcome = await until('each fault to show', () =>
    run({ preset, trials: 2, threads: 3 }).then(
      ({ cases }) => runs.push(cases) && cases.every(isCaught),
      (failure) => failure,
    ),
  );
  expect(outcome).toBe(true);
  expect(new Set(runs[0].map(({ role }) => role))).toEqual(new Set(['broken', 'mended']));
  for (const { role, faults, chances, seen, observed } of runs.flat()) {
    expect(faults).toBeLessThanOrEqual(role === 'mended' ? 0 : chances);
    expect(seen).toBe(faults > 0);
    expect(observed.includes('not seen in this run')).toBe(role === 'broken' && !seen);
  }
});
