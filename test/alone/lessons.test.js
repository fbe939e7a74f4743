import { expect, test } from 'vitest';
import { runLesson } from '../../dist/lib/engine/lessons/run-lesson.js';
import { resultOf } from '../../dist/lib/run/run.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { LESSONS } from '../../dist/lib/spec/schemas.js';
import { useEngine } from '../support/engine.js';

const { run } = useEngine();

// One trial may miss a race, but a broken version that so many never catch teaches nothing.
test.each(LESSONS)('%s catches each broken version, and no mended one', async (preset) => {
  const { cases } = await run({ preset, trials: 12, threads: 3 });
  expect(new Set(cases.map(({ role }) => role))).toEqual(new Set(['broken', 'mended']));
  for (const { role, faults, chances, seen, observed } of cases) {
    expect([seen, faults > 0]).toEqual([role === 'broken', role === 'broken']);
    expect(faults).toBeLessThanOrEqual(chances);
    expect(observed).not.toContain('not seen');
  }
});

test('a broken version that was not caught is still called wrong', async () => {
  const team = { run: async () => ({ total: 0n, reports: [], cpus: [] }) };
  const spec = parseSpec({ preset: 'lost-updates', trials: 1 });
  const host = { quota: null };
  const { cases } = resultOf(spec, await runLesson(spec, { team, host, onProgress() {} }));
  expect(cases.map(({ role, observed }) => [role, observed.includes('still wrong')])).toEqual(
    expect.arrayContaining([
      ['broken', true],
      ['mended', false],
    ]),
  );
});
