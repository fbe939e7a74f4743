// Shaped counters: is the work what was asked for, and do the curves follow a C program's?
import { Engine } from '../../lib/engine/engine.js';
import type { RunFigures } from '../../lib/result/figures.js';
import type { CompareResult } from '../../lib/result/results.js';
import { runSpec } from '../../lib/run/run.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import type { CompareSpec, EngineSpec } from '../../lib/spec/spec.js';
import { median } from '../../lib/stats/median.js';
import { compact, formatNs, formatRatio, significant } from '../../lib/text/format.js';
import { interleave, mark, show, spread, type Bench } from '../harness.js';
import { native } from '../native.js';
import { rateOf } from '../sample.js';
import { pairedRatio } from '../statistics.js';

/** Two curves have one shape if, wherever there is work, neither is this many times the other. */
const MOST_APART = 1.5;

type RunSpec = <Result>(spec: object) => Promise<Result>;

const rateFor = (run: RunSpec, durationMs: number, fields: object) => async (): Promise<number> =>
  (await run<RunFigures>({ kind: 'counter', durationMs, ...fields })).opsPerSecond;

async function calibration(run: RunSpec, { rounds, ms }: Bench): Promise<void> {
  const rows: string[][] = [];
  for (const runtime of ['js', 'wasm']) {
    const alone = rateFor(run, ms, { runtime, threads: 1, workNs: 4000 });
    const rates = (await interleave(rounds, { alone })).get('alone')!;
    const isNear = Math.abs(median(rates) / 250_000 - 1) <= 0.1;
    rows.push([`one thread at 4 µs, ${runtime}`, spread(rates), '250 k ± 10%', mark(isNear)]);
    const { pairs } = await run<CompareResult>({
      preset: 'false-sharing',
      runtime,
      workNs: 10_000,
    });
    const { ratio, low, high } = pairs[0]!;
    const told = `${formatRatio(ratio)} (${significant(low)} to ${significant(high)})`;
    rows.push([
      `false sharing at 10 µs, ${runtime}`,
      told,
      '1 ± 5%',
      mark(Math.abs(ratio - 1) <= 0.05),
    ]);
  }
  show('Calibrated work', ['', 'median (95%)', 'target', ''], rows);
}

async function curves(run: RunSpec, { cpus, rounds, ms }: Bench, strategy: string): Promise<void> {
  const { workSweep = [] } = parseSpec({ preset: 'real-work' }) as CompareSpec;
  const rows: string[][] = [];
  for (const workNs of workSweep) {
    const inC = native('C', `work-${strategy}:${workNs}`, 2, cpus);
    const rates = await interleave(rounds, {
      C: inC && (async () => rateOf(await inC(ms))),
      wasm: rateFor(run, ms, { strategy, workNs, runtime: 'wasm' }),
      js: rateFor(run, ms, { strategy, workNs }),
    });
    if (!inC) return;
    const cellsOf = (runtime: string): string[] => {
      const { ratio } = pairedRatio(rates.get('C')!, rates.get(runtime)!);
      const isNear = Math.max(ratio, 1 / ratio) <= MOST_APART;
      return [
        compact(median(rates.get(runtime)!)),
        formatRatio(ratio),
        workNs > 0 ? mark(isNear) : '',
      ];
    };
    rows.push([
      formatNs(workNs),
      compact(median(rates.get('C')!)),
      ...cellsOf('wasm'),
      ...cellsOf('js'),
    ]);
  }
  show(
    `One shared ${strategy}, two threads, op/s. Target: within ${MOST_APART}× of C`,
    ['work', 'C', 'wasm', 'against C', '', 'js', 'against C', ''],
    rows,
  );
}

export async function work(bench: Bench): Promise<void> {
  const { cpus } = bench;
  const engine = new Engine({ cores: cpus.length });
  const run = ((spec) => runSpec(engine, parseSpec(spec) as EngineSpec, { cpus })) as RunSpec;
  await calibration(run, bench);
  for (const strategy of ['atomic', 'mutex']) await curves(run, bench, strategy);
  await engine.close();
}
