// Does a comparison tell the truth about things whose truth is known?
import path from 'node:path';
import { median } from '../../lib/stats/median.js';
import { formatRatio } from '../../lib/text/format.js';
import { mark, show, type Bench } from '../harness.js';
import { showBusy } from '../method/busy.js';
import { showCoverage, showNarrowing } from '../method/coverage.js';
import { showCheckpointCost, showFactors } from '../method/factors.js';
import { claimsRow, diffsOf, selfComparisons } from '../method/false-claims.js';
import {
  beside,
  countOf,
  inTurns,
  LOADS,
  type Load,
  type Subjects,
  type Trial,
  type Trials,
} from '../method/trials.js';

/** Ten at the usual `--rounds`, if there is time. */
const cyclesFor = (rounds: number): number => Math.ceil((10 * rounds) / 15);

const EXAMPLE = path.join(import.meta.dirname, '../../../examples/batched-counter.mjs');

const SUBJECTS = {
  'false-sharing': ['false-sharing'],
  'false-sharing, wasm': ['false-sharing', '--runtime', 'wasm'],
  'mutex-vs-atomic': ['mutex-vs-atomic'],
  'mutex-vs-atomic, wasm': ['mutex-vs-atomic', '--runtime', 'wasm'],
  'sum, wasm': ['sum'],
  'a module': [EXAMPLE],
};

const slowed = (name: string): string[] => [
  beside(`modules/${name}-slower.js`),
  '--against',
  beside(`modules/${name}-old.js`),
];

const SLOWED = { computing: slowed('computing'), contended: slowed('contended') };

/** Idle and busy turns alternate, so that the machine's drift is in both. */
const MIXED: Load[] = ['idle', 'steady', 'idle', 'idle', 'bursts', 'idle'];

const allOf = (...trials: Trials[]): Trial[] => trials.flatMap((one) => [...one.values()].flat());

const withRounds = (name: string, args: string[], counts: number[]): Subjects =>
  Object.fromEntries(
    counts.map((count) => [`${name}, ${count} rounds`, [...args, '--rounds', String(count)]]),
  );

function showFalseClaims(
  selves: Record<Load, Trials>,
  runs: Record<Load, Trials>,
  each: number,
): void {
  const pairsIn = (...trials: Trials[]) => allOf(...trials).map(({ result }) => result.pairs);
  const diffsIn = (size: number, ...trials: Trials[]) =>
    trials.flatMap((one) =>
      [...one.values()].flatMap((own) => diffsOf(own, size, each / trials.length)),
    );
  show(
    'A thing against itself. Target: at most 1 claim in 100',
    ['comparison', 'claims', '', 'p under 0.01', 'inconclusive', 'unmeasured'],
    [
      claimsRow('run, idle', pairsIn(selves.idle)),
      claimsRow('run, busy', pairsIn(selves.steady, selves.bursts)),
      claimsRow('diff, one run a side, idle', diffsIn(1, runs.idle)),
      claimsRow('diff, one run a side, busy', diffsIn(1, runs.steady, runs.bursts)),
      claimsRow('diff, five runs a side, idle', diffsIn(5, runs.idle)),
      claimsRow('diff, five runs a side, busy', diffsIn(5, runs.steady, runs.bursts)),
    ],
  );
}

function showSlowdown(trials: Record<Load, Trials>): void {
  const rows = [...trials.idle.keys()].flatMap((module) =>
    (['idle', ...LOADS] as const).map((load) => {
      const runs = trials[load].get(module)!;
      const found = countOf(runs, ({ exitCode }) => exitCode === 1);
      const ratio = median(runs.map(({ result }) => result.pairs[0]!.ratio));
      return [
        load === 'idle' ? module : '',
        load,
        formatRatio(ratio),
        `${found} of ${runs.length}`,
        mark(found >= 0.9 * runs.length),
      ];
    }),
  );
  show(
    'A module with 10% more work, so 0.909× as fast, against the old one. Target: 9 of 10',
    ['module', 'machine', 'ratio', 'exits with 1', ''],
    rows,
  );
}

export async function method({ cpus, rounds, seconds }: Bench): Promise<void> {
  const cycles = cyclesFor(rounds);
  await showFactors(cpus, 3 * cycles, 0.08 * seconds);
  await showCheckpointCost(cpus, 40 * cycles);

  const runs = await inTurns(SUBJECTS, MIXED, cycles, 0.45 * seconds);
  showCoverage(runs.idle);
  showBusy(runs);

  const loads: Load[] = ['idle', 'steady', 'idle', 'bursts'];
  const selves = await inTurns(selfComparisons(EXAMPLE), loads, cycles, 0.27 * seconds);
  showFalseClaims(selves, runs, runs.idle.get('false-sharing')!.length / 2);

  showSlowdown(await inTurns(SLOWED, ['idle', ...LOADS], cycles, 0.15 * seconds));
}

export async function narrowing({ rounds, seconds }: Bench): Promise<void> {
  const longer = {
    ...withRounds('the contended module', SLOWED.contended, [40, 160, 640]),
    ...withRounds('false-sharing', ['false-sharing'], [60, 240, 960]),
  };
  showNarrowing((await inTurns(longer, ['idle'], Math.ceil(cyclesFor(rounds) / 4), seconds)).idle);
}
