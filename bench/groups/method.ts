// Does a comparison tell the truth about things whose truth is known?
import { execFile, spawn } from 'node:child_process';
import { promisify } from 'node:util';
import { formatPercent, formatRatio, significant } from '../../lib/jobs/format.js';
import { presetSpec } from '../../lib/jobs/presets.js';
import type { CompareResult } from '../../lib/jobs/results.js';
import { verdictOf } from '../../lib/jobs/wording.js';
import { median, type Estimate } from '../../lib/stats/median.js';
import { interleave, mark, show, timeOf, type Bench } from '../harness.js';
import { MAIN } from '../processes.js';

const SELF_COMPARISONS = 40;

async function run(spec: object, env: Record<string, string> = {}): Promise<CompareResult> {
  const args = [MAIN, 'run', JSON.stringify(spec), '--json'];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    env: { ...process.env, ...env },
  });
  return JSON.parse(stdout) as CompareResult;
}

const layouts = (...names: string[]): object => ({
  kind: 'compare',
  rounds: presetSpec('false-sharing', 2).rounds,
  base: { kind: 'counter', strategy: 'atomic' },
  variants: names.map((layout) => ({ layout })),
});

const halfWidth = ({ median, low, high }: Estimate): number =>
  Math.max(median - low, high - median) / median;

const widthRow = (name: string, widths: number[]): string[] => [
  name,
  `±${formatPercent(median(widths))}; worst ±${formatPercent(Math.max(...widths))}`,
  '≤ ±5%',
  mark(median(widths) <= 0.05),
];

async function besideBusyProcesses(count: number): Promise<CompareResult> {
  const hogs = Array.from({ length: count }, () =>
    spawn(process.execPath, ['-e', 'for (const end = Date.now() + 60000; Date.now() < end; );']),
  );
  return run(layouts('false-shared', 'padded')).finally(() => hogs.forEach((hog) => hog.kill()));
}

function spoiltRow(
  name: string,
  { pairs: [pair], warnings }: CompareResult,
  mayBeFaster: boolean,
): string[] {
  const told = `${verdictOf(pair!)}; warns: ${warnings.map(({ code }) => code).join(', ')}`;
  const isTrue = pair!.verdict === 'same' || (mayBeFaster && pair!.verdict === 'faster');
  return [name, told, 'a warning, no false claim', mark(warnings.length > 0 && isTrue)];
}

export async function method({ cpus, rounds }: Bench): Promise<void> {
  const seconds: number[] = [];
  const runs = await interleave(rounds, {
    async forward() {
      let result!: CompareResult;
      seconds.push(
        (await timeOf(async () => (result = await run(layouts('false-shared', 'padded'))))) / 1000,
      );
      return result;
    },
    swapped: () => run(layouts('padded', 'false-shared')),
  });
  const ratioOf = (name: string): number =>
    median(runs.get(name)!.map(({ pairs }) => pairs[0]!.ratio));
  const [forward, swapped] = [ratioOf('forward'), 1 / ratioOf('swapped')];
  const moved = Math.abs(swapped / forward - 1);

  let claims = 0;
  for (let trial = 0; trial < SELF_COMPARISONS; trial++) {
    const layout = trial % 2 === 0 ? 'false-shared' : 'padded';
    if ((await run(layouts(layout, layout))).pairs[0]!.verdict !== 'same') claims++;
  }
  show(
    'The method',
    ['check', 'found', 'target', ''],
    [
      [
        '`run false-sharing`, start to verdict',
        `${significant(median(seconds))} s; slowest ${significant(Math.max(...seconds))} s`,
        '< 5 s',
        mark(median(seconds) < 5),
      ],
      widthRow(
        "its variants' wider interval",
        runs.get('forward')!.map(({ variants }) => Math.max(...variants.map(halfWidth))),
      ),
      widthRow(
        "its ratio's interval",
        runs
          .get('forward')!
          .map(({ pairs }) => halfWidth({ ...pairs[0]!, median: pairs[0]!.ratio })),
      ),
      [
        'a variant against itself',
        `${claims} of ${SELF_COMPARISONS} claim a difference`,
        '≤ 2',
        mark(claims <= 2),
      ],
      [
        'the variants swapped',
        `${formatRatio(forward)} and ${formatRatio(swapped)}: ${formatPercent(moved)}`,
        '< 10%',
        mark(moved < 0.1),
      ],
      spoiltRow('beside two busy processes', await besideBusyProcesses(2), true),
      spoiltRow(
        'on one core',
        await run(layouts('false-shared', 'padded'), { WORKER_CPUS: String(cpus[0]) }),
        false,
      ),
    ],
  );
}
