// Operations are timed only in clean time, which needs the cores.
import { expect, test } from 'vitest';
import { RUNTIMES } from '../../dist/lib/spec/strategies.js';
import { placedOn } from '../support/counting.js';
import { useEngine } from '../support/engine.js';
import '../support/hurry.js';
import { startRedis } from '../support/redis.js';

const { run } = useEngine();

test('work inside an operation is in its latency, and work between is not', async () => {
  const { variants } = await run({
    kind: 'compare',
    base: { kind: 'counter', strategy: 'mutex', threads: 1, durationMs: 8 },
    variants: RUNTIMES.flatMap((runtime) => [
      { runtime, workNs: 100_000 },
      { runtime, holdNs: 100_000 },
    ]),
    rounds: 6,
  });
  expect(variants.map(({ latency }) => latency.medianNs > 30_000)).toEqual([
    false,
    true,
    false,
    true,
  ]);
});

test('each thread that works has a share, and a timed run is in no figure', async () => {
  let activities;
  const { variants } = await run(
    {
      kind: 'compare',
      base: { kind: 'counter', ops: 30_000 },
      variants: [{}, { strategy: 'owner' }],
      rounds: 6,
    },
    { onEnd: (all) => (activities = all) },
  );
  expect(variants.map(({ threads }) => threads.map(({ thread }) => thread))).toEqual([[0, 1], [1]]);
  for (const { name, threads, latency, ops } of variants) {
    expect(threads.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(1, 9);
    expect(threads.reduce((sum, one) => sum + (one.latency?.samples ?? 0), 0)).toBe(
      latency.samples,
    );
    const counted = activities.find(({ label }) => label === name).threads;
    expect([counted.reduce((sum, one) => sum + one.ops, 0), ops % 60_000]).toEqual([ops, 0]);
  }
});

test("a client's pause is not passed off as latency", async () => {
  const base = { kind: 'state', strategy: 'mutex', readers: 2, durationMs: 8 };
  const { variants } = await run({
    kind: 'compare',
    base,
    variants: [{ pauseMs: 0.01 }, { pauseMs: 0 }],
    rounds: 6,
  });
  expect(variants.map(({ latency }) => latency !== undefined)).toEqual([false, true]);
});

test('operations on Redis are timed, as those in shared memory are', async () => {
  const { variants } = await run(
    {
      kind: 'compare',
      base: { kind: 'redis', durationMs: 10 },
      variants: [{ strategy: 'watch' }, { strategy: 'batched' }, { kind: 'counter' }],
      rounds: 6,
    },
    placedOn(await startRedis()),
  );
  expect(variants.map(({ latency }) => latency?.samples > 0)).toEqual([true, true, true]);
});
