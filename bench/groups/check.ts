import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import { median } from '../../lib/stats/median.js';
import { formatMs, formatRatio, significant } from '../../lib/text/format.js';
import { interleave, mark, show, timeOf, type Bench } from '../harness.js';
import { pairedRatio } from '../statistics.js';

const ROOT = path.join(import.meta.dirname, '../../..');
const CHECK = [path.join(ROOT, 'dist/cli/main.js'), 'check'];
const LOOPS = path.join(import.meta.dirname, '../check/loops.js');
const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');

const MOST = { loop: 20, program: 2, memory: 10 };

const PROGRAMS = {
  'tsc, checking this project': [TSC, '--noEmit', '--incremental', 'false'],
  'Prettier, checking lib/sync': ['node_modules/prettier/bin/prettier.cjs', '--check', 'lib/sync'],
};

async function node(args: string[]): Promise<string> {
  return (await promisify(execFile)(process.execPath, args, { cwd: ROOT })).stdout;
}

function ratioRow(name: string, plain: number[], checked: number[], most: number): string[] {
  const { ratio, low, high } = pairedRatio(plain, checked);
  const told = `${formatRatio(ratio)} (${significant(low)} to ${significant(high)})`;
  return [name, formatMs(median(plain)), told, `≤ ${most}×`, mark(ratio <= most)];
}

export async function checkCost({ rounds, seconds }: Bench): Promise<void> {
  const names = JSON.parse(await node([LOOPS])) as string[];
  const rows: string[][] = [];
  for (const name of names) {
    const loop = (prefix: string[]) => async () =>
      JSON.parse(await node([...prefix, LOOPS, name])) as { ms: number; memory?: number };
    const samples = await interleave(
      rounds,
      { plain: loop([]), checked: loop(CHECK) },
      seconds / 2 / names.length,
    );
    const [plain, checked] = [samples.get('plain')!, samples.get('checked')!];
    rows.push(
      ratioRow(
        name,
        plain.map(({ ms }) => ms),
        checked.map(({ ms }) => ms),
        MOST.loop,
      ),
    );
    if (checked[0]!.memory === undefined) continue;
    const memory = median(checked.map((sample) => sample.memory!));
    rows.push([
      'its memory, for each byte',
      '',
      formatRatio(memory),
      `≤ ${MOST.memory}×`,
      mark(memory <= MOST.memory),
    ]);
  }
  // The rounds that warm up also fill the cache.
  for (const [name, args] of Object.entries(PROGRAMS)) {
    const run = (prefix: string[]) => () => timeOf(() => node([...prefix, ...args]));
    const samples = await interleave(Math.min(rounds, 6), { plain: run([]), checked: run(CHECK) });
    rows.push(ratioRow(name, samples.get('plain')!, samples.get('checked')!, MOST.program));
  }
  show(
    'The cost of counterlab check',
    ['program', 'unchecked', 'checked (95%)', 'target', ''],
    rows,
  );
}
