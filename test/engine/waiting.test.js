// Timed operations and threads' shares.
import { expect, test } from 'vitest';
import {
  latencyOf,
  threadsIn,
  timedRunOf,
  withLongestSleeps,
} from '../../dist/lib/engine/measure/rounds/waiting.js';
import { asleepShareOf } from '../../dist/lib/engine/measure/single-run.js';
import { MARK } from '../../dist/lib/engine/threads/records/checkpoints.js';
import { Stopwatch } from '../../dist/lib/engine/threads/records/stopwatch.js';
import { waitingCells } from '../../dist/lib/report/layout/tables.js';
import { formatLatency } from '../../dist/lib/report/wording.js';
import { measuredAt } from '../support/measured.js';

test('a stopwatch does each operation once, in order, and times about one in so many', () => {
  let next = 0;
  const kernel = {
    run(_, count, from) {
      expect(from).toBe(next);
      next += count;
      return count;
    },
  };
  const stopwatch = new Stopwatch(kernel, 20, 0);
  let carried = 0n;
  for (const count of [1, 7, 992, 19_000]) carried += stopwatch.run(undefined, count, next);
  const { ms, idleMs } = stopwatch.end();
  expect([next, carried]).toEqual([20_000, 20_000n]);
  expect(ms.length + idleMs.length).toSatisfy((timings) => timings > 900 && timings < 1100);
  expect(idleMs.length).toBeCloseTo(ms.length / 3, -1);
});

/** The window is 1 to 9 ms, and the second thread loses its core from 4 to 6. */
function outcomeWith(timed, sleeps = []) {
  const checkpointsOf = (mark) => ({
    times: [0, 4, 6, 10],
    marks: [0, MARK.clean, mark, MARK.clean],
  });
  const timings = {
    at: timed.map(([at]) => at),
    ms: timed.map(([, ms]) => ms),
    idleMs: [0.01, 0.01, 0.5],
  };
  const lockWaits = { longest: sleeps.map(([at, ms]) => ({ at, ms })) };
  const reports = [
    { checkpoints: checkpointsOf(MARK.clean), timings, lockWaits },
    { checkpoints: checkpointsOf(MARK.lost) },
  ];
  return { reports, cpus: [0, 1], closesAt: 9, windowMs: 8 };
}

test("only operations in clean time count, less the clock's own", () => {
  const timed = [
    [0.5, 0.11],
    [2, 0.21],
    [3.9, 0.31],
    [5, 0.41],
    [8.9, 0.51],
    [9.5, 0.11],
  ];
  const nsIn = (outcome) => timedRunOf(outcome)[0].ns.map(Math.round);
  expect(nsIn(outcomeWith(timed))).toEqual([200_000, 500_000]);
  expect(nsIn({ ...outcomeWith(timed), cpus: [0, 0] })).toEqual([
    200_000, 300_000, 400_000, 500_000,
  ]);
});

test('a sleep that was not timed is still the longest, unless a core was lost in it', () => {
  const { latency } = latencyOf(
    timedRunOf(
      outcomeWith(
        [[2, 0.02]],
        [
          [3, 2],
          [7, 1],
        ],
      ),
    ),
  );
  expect(latency).toMatchObject({ samples: 1, medianNs: 10_000, p99Ns: null, longestNs: 1e6 });
});

test("figures are ranks, and those near the clock's own are shown as bounds", () => {
  const ns = Array.from({ length: 1000 }, (_, at) => 1000 - at);
  const latencyWith = (jitter) =>
    latencyOf([{ ns, idleNs: [-jitter, 0, jitter], longestSleepNs: 0 }]).latency;
  expect(formatLatency(latencyWith(5))).toEqual({
    median: '500 ns',
    p99: '990 ns',
    longest: '1 µs',
  });
  expect(formatLatency(latencyWith(600))).toMatchObject({
    median: 'under 600 ns',
    p99: 'under 1 µs',
  });
});

test('turns that even out over the rounds still show in the worst one', () => {
  const report = (ms) => ({ ops: 1, cpu: 0, startedAt: 0, endedAt: 10, lockWaits: { ms } });
  const samples = [
    [9, 1],
    [1, 9],
  ].map((rates) => ({ rates, outcome: { reports: [report(0), report(4)] } }));
  expect(threadsIn({ kind: 'state', strategy: 'mutex' }, samples, [])).toEqual([
    { thread: 0, cpu: 0, share: 0.5, leastShare: 0.1, asleepShare: 0 },
    { thread: 1, cpu: 0, share: 0.5, leastShare: 0.1, asleepShare: 0.4 },
  ]);
});

test('a hand-written lock slept for the time that it neither ran nor was pushed aside', () => {
  const report = { startedAt: 0, endedAt: 10, cpuMs: 6, lostMs: 1 };
  expect(asleepShareOf({ kind: 'counter', strategy: 'futex' }, [report])).toBeCloseTo(0.3);
  expect(asleepShareOf({ kind: 'counter', strategy: 'atomic' }, [report])).toBe(0);
});

test('the longest wait covers the sleeps of undisturbed rounds', () => {
  const sample = (lost, ms) => ({
    lost,
    outcome: { reports: [{ lockWaits: { longest: [{ ms }] } }] },
  });
  const run = [{ ns: [], idleNs: [], longestSleepNs: 1000 }];
  expect(withLongestSleeps(run, [sample(0, 0.4), sample(0.5, 9)])[0].longestSleepNs).toBe(400_000);
});

test('a few timings give no figures, and the longest may be a sleep that was never timed', () => {
  const measured = measuredAt({ preset: 'mutex-vs-atomic' }, () => 1e6);
  const threads = [0, 1].map((thread) => ({ thread, share: 0.5, asleepShare: 0 }));
  for (const [at, count] of [100, 99].entries()) {
    const timed = { ns: Array(count).fill(30), idleNs: [0], longestSleepNs: 300_000 };
    Object.assign(measured.variants[at], { threads }, latencyOf([timed]));
  }
  expect(waitingCells(measured)[1][4]).toBe('300 µs');
  expect(waitingCells(measured)[2]).toEqual(['atomic', '99', '–', '–', '–', '0%', '50%']);
});
