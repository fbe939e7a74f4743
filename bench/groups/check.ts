import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import { median } from '../../lib/stats/median.js';
import { formatCost, formatMs, formatRatio } from '../../lib/text/format.js';
import type { LoopCost } from '../check/loops.js';
import { interleave, mark, show, spread, timeOf, type Bench } from '../harness.js';
import { MAIN } from '../processes.js';

const ROOT = path.join(import.meta.dirname, '../../..');
const CHECK = [MAIN, 'check'];
const LOOPS = path.join(import.meta.dirname, '../check/loops.js');
const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');

const MOST = { loop: 20, program: 2, memory: 10 };

const PROGRAMS = {
  'tsc, checking one file': [
    TSC,
    '--ignoreConfig',
    '--noEmit',
    '--skipLibCheck',
    'lib/text/format.ts',
  ],
  'Prettier, checking lib/sync': ['node_modules/prettier/bin/prettier.cjs', '--check', 'lib/sync'],
};

async function node(args: string[]): Promise<string> {
  return (await promisify(execFile)(process.execPath, args, { cwd: ROOT })).stdout;
}

function ratioRow(
  name: string,
  plain: number[],
  checked: number[],
  most: number,
  format: (cost: number) => string,
): string[] {
  // Each round is a pair of new processes, so the ratios are independent.
  const ratios = checked.map((cost, round) => cost / plain[round]!);
  return [
    name,
    format(median(plain)),
    spread(ratios, formatRatio),
    `≤ ${most}×`,
    mark(median(ratios) <= most),
  ];
}

async function loopRows({ rounds, seconds }: Bench): Promise<string[][]> {
  const loops = (prefix: string[]) => async () =>
    JSON.parse(await node([...prefix, LOOPS])) as LoopCost[];
  const samples = await interleave(
    rounds,
    { plain: loops([]), checked: loops(CHECK) },
    seconds * 0.6,
  );
  const [plain, checked] = [samples.get('plain')!, samples.get('checked')!];
  const memory = median(checked.map((costs) => costs.at(-1)!.memory!));
  return [
    ...plain[0]!.map(({ name }, at) => {
      const costsIn = (runs: LoopCost[][]): number[] => runs.map((costs) => costs[at]!.ns);
      return ratioRow(name, costsIn(plain), costsIn(checked), MOST.loop, formatCost);
    }),
    [
      'its memory, for each byte',
      '',
      formatRatio(memory),
      `≤ ${MOST.memory}×`,
      mark(memory <= MOST.memory),
    ],
  ];
}

export async function checkCost(bench: Bench): Promise<void> {
  const rows = await loopRows(bench);
  // The rounds that warm up also fill the cache.
  for (const [name, args] of Object.entries(PROGRAMS)) {
    const run = (prefix: string[]) => () => timeOf(() => node([...prefix, ...args]));
    const samples = await interleave(
      bench.rounds,
      { plain: run([]), checked: run(CHECK) },
      bench.seconds * 0.2,
    );
    rows.push(
      ratioRow(name, samples.get('plain')!, samples.get('checked')!, MOST.program, formatMs),
    );
  }
  show(
    'The cost of counterlab check',
    ['program', 'unchecked', 'checked (95%)', 'target', ''],
    rows,
  );
}
