// Whose cost it is when a process's helper threads take a core. The clocks' readings are made up.
import { expect, test } from 'vitest';
import { Backends } from '../../dist/lib/engine/backends/backends.js';
import { withoutHiddenCosts } from '../../dist/lib/engine/measure/rounds/hidden-costs.js';
import { takeSample } from '../../dist/lib/engine/measure/rounds/sample.js';
import { CheckpointLog } from '../../dist/lib/engine/threads/records/checkpoints.js';

/** A run of 20 ms that had its core for the first 10. The process used `helperMs` more. */
function outcomeWith({ helperMs, collectedMs }) {
  const log = new CheckpointLog({
    begin: () => 0,
    read: (time) => time <= 10,
    dueAt: 0,
    lostMs: 0,
  });
  log.begin(false);
  for (let time = 1; time <= 20; time++) log.checkpoint(time, 10 * Math.min(time, 10));
  const { checkpoints } = log.end(20);
  const report = { cpu: 0, startedAt: 0, endedAt: 20, ops: 100, windowOps: 100, checkpoints };
  const clocks = { cpuMs: 10, lostMs: 10, processCpuMs: 10 + helperMs, collectedMs };
  return { reports: [{ ...report, ...clocks, tally: {} }], cpus: [0], windowMs: 20, closesAt: 20 };
}

function sampleOf(outcome) {
  const team = { run: async () => outcome, cpus: [0], backends: new Backends() };
  return takeSample(team, { plan: { shares: [] } }, false);
}

test.each([
  ["the collector's helpers", "a module's own cost", { helperMs: 10, collectedMs: 5 }, 5000],
  ["the compiler's helpers", 'left out', { helperMs: 10, collectedMs: 0 }, 10_000],
  ['another process', 'left out', { helperMs: 1, collectedMs: 5 }, 10_000],
])('time that %s took is %s', async (_, __, clocks, rate) => {
  expect(await sampleOf(outcomeWith(clocks))).toMatchObject({ rates: [rate] });
});

test.each([
  ["the compiler's helpers", 'measured', 10, true],
  ['another process', 'unmeasured', 1, false],
])('beside a partner that lost time to %s, a heavy module is %s', async (_, __, helperMs, used) => {
  const partner = await sampleOf(outcomeWith({ helperMs, collectedMs: 0 }));
  const heavy = await sampleOf(outcomeWith({ helperMs: 10, collectedMs: 5 }));
  expect(withoutHiddenCosts([[partner], [heavy]])).toMatchObject({
    samples: [[{ isUsable: true }], [{ isUsable: used }]],
    areBound: [false, !used],
  });
});

test.each([
  [2, 2],
  [4, 16],
])('other work in %i of 16 turns leaves %i out for a heavy module', async (count, unused) => {
  const calm = await sampleOf(outcomeWith({ helperMs: 10, collectedMs: 5 }));
  const hit = await sampleOf(outcomeWith({ helperMs: 1, collectedMs: 5 }));
  const turns = Array.from({ length: 16 }, (_, at) => (at < count ? hit : calm));
  const [samples] = withoutHiddenCosts([turns]).samples;
  expect(samples.filter(({ isUsable }) => !isUsable)).toHaveLength(unused);
});

test("a heavy module's turn that lost time only to the compiler keeps its clean rate", async () => {
  const heavy = await sampleOf(outcomeWith({ helperMs: 10, collectedMs: 5 }));
  const compiling = await sampleOf(outcomeWith({ helperMs: 10, collectedMs: 0 }));
  const [[, kept]] = withoutHiddenCosts([[heavy, compiling]]).samples;
  expect(kept).toMatchObject({ isUsable: true, rates: [10_000] });
});
