import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { scenarioFrom, SHIPPED } from '../../dist/lib/spec/load/library.js';
import { runScenario } from '../../dist/loadtest/run-scenario.js';
import { parseScenario } from '../../dist/lib/spec/load/scenario.js';
import { counterlab, ROOT } from '../support/cli.js';
import { serviceAt } from '../support/mock-service.js';
import { scratchFolder } from '../support/processes.js';
import { startUp } from '../support/stack.js';

let stack;
beforeAll(async () => (stack = await startUp()));

const phase = { seconds: 1, rate: 1 };
const closed = { seconds: 1, connections: 1 };
const ramp = { from: 10, to: 20, seconds: 1, p99Ms: 100 };
const jobs = [{ spec: { kind: 'sum' } }];

test.each([
  [
    { jobs, phases: [phase], thresholds: { p99: 5 } },
    /^thresholds.p99 is not a known field.*p99Ms/,
  ],
  [{ jobs, phases: [phase], treshold: {} }, /^treshold is not a known field/],
  [
    { jobs, phases: [{ ...phase, thresholds: { maxMs: 'low' } }] },
    /^phases\[0\].thresholds.maxMs must be a number/,
  ],
  [{ jobs, phases: [{ seconds: 1 }] }, /^phases\[0\].rate or connections is required/],
  [{ jobs: [{ spec: { kind: 'sum', limt: 1 } }], phases: [phase] }, /^jobs\[0\].spec.limt is not/],
  [{ phases: [phase] }, /^phases\[0\].jobs or requests is required/],
  [{ jobs }, /^phases or ramp is required/],
  [{ jobs, phases: [{ ...phase, name: 'phase 2' }, phase] }, /^phases\[1\].name must be unique/],
  [
    { jobs, rounds: 6, phases: [phase, { ...phase, rate: 2, against: 'phase 1' }] },
    /against needs two phases with the same rate and connections/,
  ],
  [{ jobs, phases: [{ ...phase, against: 'later' }] }, /against must be the name of an earlier/],
  [{ jobs, phases: [closed, { ...closed, against: 'phase 1' }] }, /against needs 6 or more rounds/],
  [{ jobs, ramp: { ...ramp, to: 5 } }, /^ramp.to must be ramp.from \(10\) or more/],
  [{ jobs, ramp, rounds: 2 }, /^rounds cannot be used with ramp/],
])('%j is an error', (scenario, message) => {
  expect(() => parseScenario(scenario, 'test')).toThrow(message);
});

test('every scenario file is listed', () => {
  expect(readdirSync(path.join(ROOT, 'loadtest/scenarios')).sort()).toEqual(
    SHIPPED.map((name) => `${name}.yaml`).sort(),
  );
});

test.each(SHIPPED)('%s runs against the real service with no wrong total', async (name) => {
  const scenario = scenarioFrom(name, name === 'soak' ? 0.002 : 0.05);
  const once = {
    ...scenario,
    rounds: 1,
    phases: scenario.phases.map((one) => ({ ...one, against: undefined })),
  };
  const { signal } = new AbortController();
  const { overall, phases } = await runScenario(
    once,
    { ...serviceAt(stack.url), testId: name },
    { signal },
  );
  expect(overall.outcomes).toMatchObject({
    inexact: 0,
    failed: 0,
    limited: 0,
    unavailable: 0,
    unexpected: 0,
    error: 0,
  });
  expect(phases[0].outcomes.ok).toBeGreaterThan(0);
  expect(phases[0].cores[0].opsPerSecond).toBeGreaterThan(0);
});

test('a broken threshold exits with 1, from a file saved on Windows', async () => {
  const folder = scratchFolder();
  const yaml =
    '\uFEFFName: ../up\r\nJobs: [{spec: {Kind: Sum, limit: 101}}]\r\nphases: [{seconds: 0.3, Connections: 1}]\r\nthresholds: {P99ms: 0}\r\n';
  writeFileSync(path.join(folder, 'mine.yaml'), Buffer.from(yaml, 'utf16le'));
  const { code, stdout } = await counterlab(['load', 'mine.yaml', '--url', stack.url], {
    cwd: folder,
  });
  expect([code, stdout]).toEqual([1, expect.stringMatching(/p99Ms .* BROKEN/)]);
  expect(readdirSync(path.join(folder, 'reports'))).toEqual([
    expect.stringMatching(/^-up-.*\.html$/),
  ]);
});

test('with no --url, it starts a service of its own and leaves nothing', async () => {
  const [cwd, TMPDIR] = [scratchFolder(), scratchFolder()];
  const ran = await counterlab(['load', 'smoke', '--time-scale', '0.2', '--no-report'], {
    cwd,
    env: { TMPDIR },
  });
  expect(ran).toMatchObject({ code: 0, stdout: expect.stringContaining('Passed: smoke') });
  expect([cwd, TMPDIR].flatMap((folder) => readdirSync(folder))).toEqual([]);
});
