// Made-up checkpoints and clocks, for what a real machine does only by chance.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { culpritIn, placementWarnings } from '../../dist/lib/analysis/warnings/machine.js';
import { now } from '../../dist/lib/engine/machine/clock.js';
import { OffCoreWatch } from '../../dist/lib/engine/machine/off-core.js';
import { cpuQuota, openThrottledMs } from '../../dist/lib/engine/machine/quota.js';
import { ReadingPace } from '../../dist/lib/engine/machine/reading-pace.js';
import { numberIn } from '../../dist/lib/engine/machine/run-delay.js';
import { cleanTimeOf } from '../../dist/lib/engine/measure/trust/clean-time.js';
import { watchConditions } from '../../dist/lib/engine/measure/trust/conditions.js';
import { workMsOf } from '../../dist/lib/engine/threads/inside/collections.js';
import { CheckpointLog } from '../../dist/lib/engine/threads/records/checkpoints.js';
import { scratchFolder } from '../support/processes.js';

/** Each entry is a millisecond: the operations done in it, or null if the core was lost. */
function checkpointsOf(steps, capacity) {
  const read = (time) => steps[time - 1] !== null;
  const log = new CheckpointLog({ begin: () => 0, read, dueAt: 0, lostMs: 0 }, capacity);
  log.begin(false);
  let ops = 0;
  steps.forEach((step, at) => log.checkpoint(at + 1, (ops += step ?? 0)));
  return log.end(steps.length).checkpoints;
}

const cleanTime = (threads, capacity) =>
  cleanTimeOf({
    reports: threads.map((steps) => ({ checkpoints: checkpointsOf(steps, capacity) })),
    closesAt: threads[0].length,
    windowMs: threads[0].length,
  });

test('what a thread does while another is off its core does not count, however fast', () => {
  expect(
    cleanTime([
      [10, 10, 40, 40, 10, null, 10, 10],
      [11, 11, null, null, 11, 44, 11, 11],
    ]),
  ).toEqual({ share: 5 / 8, ms: 5, ops: [50, 55] });
});

test('clean time is the moments that all threads have in common, whatever their rates', () => {
  const step = fc.option(fc.integer({ min: 1, max: 1000 }), { freq: 3 });
  const moments = fc.array(fc.tuple(step, step, step), { maxLength: 60 });
  fc.assert(
    fc.property(moments, (drawn) => {
      const all = [[1, 1, 1], ...drawn];
      const clean = all.filter((moment) => !moment.includes(null));
      expect(cleanTime([0, 1, 2].map((thread) => all.map((moment) => moment[thread])))).toEqual({
        share: clean.length / all.length,
        ms: clean.length,
        ops: [0, 1, 2].map((thread) => clean.reduce((sum, moment) => sum + moment[thread], 0)),
      });
    }),
  );
});

test('a run far longer than the log keeps its share and its rate', () => {
  const steps = (lostAt) =>
    Array.from({ length: 100_000 }, (_, at) => (at % 10 === lostAt ? null : at < 50_000 ? 1 : 3));
  expect(checkpointsOf(steps(0), 4096).times.length).toBeLessThanOrEqual(4096);
  const { share, ms, ops } = cleanTime([steps(0), steps(5)], 4096);
  expect(share).toBeCloseTo(0.8, 1);
  expect(ops[0] / ms / 2).toBeCloseTo(1, 1);
});

describe('a slice of 10 ms with 5 off the core', () => {
  test.each([
    ['a kernel that never sleeps', false, { voluntary: 1 }, false],
    ['a sleep', true, { voluntary: 1 }, true],
    ['a sleep, and then a wait for the core', true, { voluntary: 1, delayMs: 3 }, false],
    ['a preemption', true, { voluntary: 1, forced: 1 }, false],
    [
      'a sleep and a brief preemption, with no quota',
      true,
      { voluntary: 1, forced: 1 },
      true,
      true,
    ],
    [
      'many sleeps and a long preemption, with no quota',
      true,
      { voluntary: 200, forced: 1, delayMs: 3 },
      false,
      true,
    ],
    ['no switch, as when a hypervisor takes the time', true, {}, false],
  ])('after %s', (_, sleeps, happened, isClean, hasNoQuota = false) => {
    const seen = { cpuMs: 0, voluntary: 0, forced: 0, delayMs: 0 };
    const libc = { threadCpuMs: () => seen.cpuMs, switches: () => ({ ...seen }) };
    const watch = new OffCoreWatch(libc, () => seen.delayMs, hasNoQuota);
    const startedAt = watch.begin(sleeps);
    Object.assign(seen, { cpuMs: 5 }, happened);
    expect(watch.read(Math.max(now(), startedAt + 10))).toBe(isClean);
  });
});

test.each([
  ['0 0 0\n', [0, 0, 0]],
  ['73019284651 9081726354012 57\n', [73_019_284_651, 9_081_726_354_012, 57]],
  ['12 34 5\n678\n', [12, 34, 5]],
  ['12', [12, 0, 0]],
])("the scheduler's line %j holds %j", (line, numbers) => {
  expect([0, 1, 2].map((field) => numberIn(Buffer.from(line), field))).toEqual(numbers);
});

/** Until the test ends, `now` is the `ms` of what this returns. */
function useStillClocks() {
  const seen = { ms: 0, cpuMs: 0, voluntary: 0 };
  const clock = vi.spyOn(process.hrtime, 'bigint');
  onTestFinished(() => clock.mockRestore());
  clock.mockImplementation(() => BigInt(Math.round(seen.ms * 1e6)));
  return seen;
}

test('slow readings fit in a turn on a busy core, and are spaced out again on an idle one', () => {
  const seen = useStillClocks();
  const threadCpuMs = () => {
    seen.ms += 0.02;
    return (seen.cpuMs += 0.02);
  };
  const watch = new OffCoreWatch({ threadCpuMs }, undefined);
  watch.begin(false);
  const sliceAfter = (lostMs) => {
    seen.cpuMs += 1;
    const time = (seen.ms += 1 + lostMs);
    watch.read(time);
    return Number((watch.dueAt - time).toFixed(2));
  };
  const losses = [0, 0.2, 4, ...Array(16).fill(0)];
  expect(losses.map(sliceAfter)).toEqual([4, 4, ...Array(16).fill(0.75), 4]);
});

test.each([
  ['was slow on its core', 0.4, true],
  ['lost its core', 0, false],
])('a sleep after a reading that %s', (_, lookCpuMs, isClean) => {
  const seen = useStillClocks();
  const switches = () => {
    seen.ms += 0.4;
    seen.cpuMs += lookCpuMs;
    return { voluntary: seen.voluntary, forced: 0 };
  };
  const watch = new OffCoreWatch({ threadCpuMs: () => seen.cpuMs, switches }, () => 0);
  watch.begin(true);
  const afterSleep = () => {
    seen.voluntary++;
    return watch.read((seen.ms += 2));
  };
  expect([afterSleep(), afterSleep()]).toEqual([true, isClean]);
});

test.each([
  ['are all quick', [0.0005], 0.3],
  ['are all slow', [0.02], 4],
  ['are seldom as quick as they can be', [0.002, 0.005, 0.005, 0.004], 0.8],
  ['slow down without end', [0.002, ...Array(99).fill(1)], 1.6],
])('readings that %s set the length of a slice', (_, readings, sliceMs) => {
  const pace = new ReadingPace();
  for (let at = 0; at < 200; at++) pace.note(readings[at % readings.length]);
  expect(pace.usualMs).toBeCloseTo(sliceMs, 1);
});

test.each([
  ['Scavenge', 6, 50_000, 0, 0.6],
  ['Scavenge', 0.2, 50_000, 0, 0.2],
  ['Scavenge', 6, 2_000_000, 1_000_000, 6],
  ['MarkSweepCompact', 6, 0, 0, 6],
])('a %s of %d ms that keeps %d bytes and promotes %d counts as %d ms', (gcType, ms, ...rest) => {
  const [kept, promoted, counted] = rest;
  const heap = (young, old) => ({
    heapSpaceStatistics: [
      { spaceName: 'new_space', spaceUsedSize: young },
      { spaceName: 'old_space', spaceUsedSize: old },
    ],
  });
  const [beforeGC, afterGC] = [heap(4e6, 9e6), heap(kept, 9e6 + promoted)];
  expect(workMsOf({ gcType, cost: ms * 1000, beforeGC, afterGC })).toBeCloseTo(counted);
});

describe('quotas', () => {
  const writer = (root) => (file, text) => {
    mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    writeFileSync(path.join(root, file), text);
  };

  test("a parent's limit and its throttled time are found, in cgroup version 2", () => {
    const root = scratchFolder();
    const write = writer(root);
    write('pod/box/cpu.max', 'max 100000\n');
    expect(cpuQuota(root, '0::/pod/box')).toBeNull();
    write('pod/cpu.max', '150000 100000\n');
    write('pod/cpu.stat', 'nr_throttled 3\nthrottled_usec 42000\n');
    expect([cpuQuota(root, '0::/pod/box'), openThrottledMs(root, '0::/pod/box')()]).toEqual([
      1.5, 42,
    ]);
  });

  test('and in version 1', () => {
    const [root, membership] = [scratchFolder(), '5:memory:/a\n4:cpu,cpuacct:/box'];
    const write = writer(path.join(root, 'cpu,cpuacct/box'));
    write('cpu.cfs_quota_us', '50000\n');
    write('cpu.cfs_period_us', '100000\n');
    write('cpu.stat', 'throttled_time 7000000\n');
    expect([cpuQuota(root, membership), openThrottledMs(root, membership)()]).toEqual([0.5, 7]);
  });

  test.each([
    [1.5, "on 1 core, all that the cgroup's CPU quota of 1.5 allows."],
    [4, 'on 1 core.'],
    [null, 'on 1 core.'],
  ])('under a quota of %s, two threads took turns %s', (quota, told) => {
    const conditions = watchConditions({ quota })({ reports: [], cpus: [0, 0] }, 0);
    const [{ message }] = placementWarnings(conditions, { quota });
    expect(message).toContain(told);
  });

  test.each([
    [90, "The cgroup's CPU quota of 1.5 cores"],
    [20, "The cgroup's CPU quota of 1.5 cores, with other work,"],
    [0, 'Other work'],
  ])('with %d of 100 lost ms throttled, the cause is: %s', (throttled, name) => {
    let throttledMs = 1000;
    const conditionsOf = watchConditions({ quota: 1.5 }, () => throttledMs);
    throttledMs += throttled;
    const conditions = conditionsOf({ reports: [], cpus: [] }, 100);
    expect(culpritIn(conditions, { quota: 1.5 }).name).toBe(name);
  });
});
