import { expect, test } from 'vitest';
import { titleOf } from '../../dist/lib/report/jobs.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { PRESETS } from '../../dist/lib/spec/presets.js';
import { draftOf, longerThan, sameAgain } from '../../dist/lib/spec/rerun.js';

const sent = (request) => parseSpec(JSON.parse(JSON.stringify(request)));
const unseeded = (spec) => ({ ...spec, seed: undefined });

test.each(Object.keys(PRESETS))(
  '%s runs again as it was, under its name or from the builder',
  (preset) => {
    const spec = parseSpec({ preset }, 8);
    expect(unseeded(sent({ preset, ...sameAgain(spec) }))).toEqual(unseeded(spec));
    if (spec.kind === 'compare') expect(unseeded(sent(draftOf(spec)))).toEqual(unseeded(spec));
  },
);

test('a single run becomes a comparison of two of it', () => {
  const { timeoutMs, ...run } = parseSpec({ kind: 'counter', strategy: 'cas', max: 9, ops: 5000 });
  expect(sent(draftOf({ ...run, timeoutMs })).variants).toMatchObject([run, run]);
});

test.each([
  [{ preset: 'false-sharing' }, ['maxSeconds', 16]],
  [{ preset: 'false-sharing', rounds: 500 }, ['rounds', 1000]],
  [{ preset: 'false-sharing', rounds: 30, durationMs: 1000 }, ['rounds', 60]],
  [{ preset: 'false-sharing', maxSeconds: 120 }, undefined],
  [{ kind: 'counter', ops: 5 }, ['ops', 20]],
  [{ kind: 'sum', limit: 5 }, ['limit', 20]],
  [{ preset: 'stateful' }, ['durationMs', 4000]],
  [{ preset: 'torn-pair' }, ['trials', 20]],
  [{ kind: 'load', scenario: 'smoke' }, ['timeScale', 4]],
  [{ preset: 'deadlock' }, undefined],
])('%j measures longer with %j', (request, change) => {
  expect(longerThan(parseSpec(request))).toEqual(change);
});

test('jobs that differ in one field have different titles', () => {
  const changes = [{}, { threads: 3 }, { strategy: 'cas' }, { runtime: 'wasm' }, { workNs: 9 }];
  changes.push(
    { rounds: 8 },
    { maxSeconds: 9 },
    { readShare: 0.1 },
    { readShare: 0.2 },
    { host: 'a' },
  );
  const preset = 'false-sharing';
  const titles = changes.map((change) =>
    titleOf({ preset, spec: parseSpec({ preset, ...change }) }),
  );
  expect(titles[0]).toBe('false-sharing (atomic, 2 threads, up to 4 s)');
  expect(new Set(titles).size).toBe(changes.length);
});
