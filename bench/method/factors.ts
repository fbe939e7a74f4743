// Experiments on the threads themselves: what moves a ratio, and what the checkpoints cost.
import { Engine } from '../../lib/engine/engine.js';
import { takeSample } from '../../lib/engine/measure/rounds/sample.js';
import { planWorkload } from '../../lib/engine/measure/workload.js';
import type { Plan } from '../../lib/engine/threads/plan.js';
import { Team } from '../../lib/engine/threads/team.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import type { CompareSpec, WorkloadSpec } from '../../lib/spec/spec.js';
import { median, sum } from '../../lib/stats/median.js';
import { formatPercent } from '../../lib/text/format.js';
import { interleave, mark, show } from '../harness.js';
import { estimateMedian } from '../statistics.js';

const ROUND_MS = 10;
const ROUNDS_AT_A_LEVEL = 5;
const MOST_CHECKPOINT_COST = 0.01;

/** A normal distribution's standard deviation over its median absolute deviation. */
const DEVIATIONS_PER_MEDIAN = 1.4826;

async function withTeam<T>(cpus: number[], work: (team: Team) => Promise<T>): Promise<T> {
  const engine = new Engine({ cores: cpus.length });
  const team = new Team(engine.pool, 2, cpus, new AbortController().signal, {});
  try {
    return await work(team);
  } finally {
    await team.disband();
    await engine.close();
  }
}

/** The query makes each thread load and compile the kernel anew. */
const recompiled = (plan: Plan, copy: number): Plan => ({
  ...plan,
  kernel: { ...plan.kernel, path: `${plan.kernel.path}.js?copy=${copy}#` },
});

async function logRatioOf(team: Team, plans: Plan[]): Promise<number> {
  const logs: number[] = [];
  for (let round = -4; round < ROUNDS_AT_A_LEVEL; round++) {
    const rates: number[] = [];
    for (const plan of plans) rates.push(sum((await takeSample(team, { plan }, false)).rates));
    if (round >= 0) logs.push(Math.log(rates[1]! / rates[0]!));
  }
  return median(logs);
}

/** Draws one thing afresh between two measurements, again and again, and sees how far they differ. */
async function factorRow(
  team: Team,
  request: object,
  draws: number,
  seconds: number,
): Promise<string[]> {
  const { variants } = parseSpec({ ...request, durationMs: ROUND_MS }) as CompareSpec;
  let plans = variants.slice(0, 2).map((variant) => planWorkload(variant));
  const [originals, isWasm] = [plans, variants[0]!.runtime === 'wasm'];
  let copies = 0;
  let last = await logRatioOf(team, plans);
  const after = (change: () => unknown) => async (): Promise<number> => {
    await change();
    const before = last;
    last = await logRatioOf(team, plans);
    return Math.abs(last - before) / Math.SQRT2;
  };
  const factors = {
    nothing: after(() => undefined),
    memory: after(() => team.moveMemory()),
    // A Wasm module is compiled once for all threads.
    compilation: isWasm
      ? undefined
      : after(() => (plans = originals.map((plan) => recompiled(plan, ++copies)))),
    threads: after(() => team.renewThreads()),
  };
  const moves = await interleave(draws, factors, seconds);
  return Object.keys(factors).map((name) =>
    moves.has(name) ? formatPercent(median(moves.get(name)!) * DEVIATIONS_PER_MEDIAN) : '–',
  );
}

export async function showFactors(cpus: number[], draws: number, seconds: number): Promise<void> {
  const rows: string[][] = [];
  for (const preset of ['false-sharing', 'mutex-vs-atomic']) {
    for (const runtime of ['js', 'wasm']) {
      const moves = await withTeam(cpus, (team) =>
        factorRow(team, { preset, runtime }, draws, seconds / 4),
      );
      rows.push([`${preset}, ${runtime}`, ...moves]);
    }
  }
  show(
    "The ratio's standard deviation when one thing is drawn afresh",
    ['ratio', 'nothing', 'memory', 'compilation', 'threads'],
    rows,
  );
}

const CHECKPOINTED = {
  'atomic, padded, js': { kind: 'counter', layout: 'padded' },
  'atomic, padded, wasm': { kind: 'counter', layout: 'padded', runtime: 'wasm' },
  'mutex, contended, js': { kind: 'counter', strategy: 'mutex' },
  'sum, local, wasm': { kind: 'sum', strategy: 'local', runtime: 'wasm' },
};

export async function showCheckpointCost(cpus: number[], rounds: number): Promise<void> {
  const rows: string[][] = [];
  for (const [name, fields] of Object.entries(CHECKPOINTED)) {
    const plan = planWorkload(parseSpec({ ...fields, durationMs: ROUND_MS }) as WorkloadSpec);
    const rates = await withTeam(cpus, (team) => {
      const rateOf = (skipsCheckpoints: boolean) => async (): Promise<number> => {
        const { reports, windowMs } = await team.run({ ...plan, skipsCheckpoints });
        return sum(reports.map(({ windowOps }) => windowOps)) / windowMs;
      };
      return interleave(rounds, { with: rateOf(false), without: rateOf(true) });
    });
    const costs = rates.get('with')!.map((rate, round) => 1 - rate / rates.get('without')![round]!);
    const { median: cost, low, high } = estimateMedian(costs.filter(Number.isFinite));
    const told = `${formatPercent(cost)} (${formatPercent(low)} to ${formatPercent(high)})`;
    rows.push([name, told, mark(cost <= MOST_CHECKPOINT_COST)]);
  }
  show('What the checkpoints cost. Target: 1% at most', ['kernel', 'cost (95%)', ''], rows);
}
