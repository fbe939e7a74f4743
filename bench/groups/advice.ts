// `counterlab advise` as a user runs it: how long it takes, and whether repeats agree.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { formatMs } from '../../lib/text/format.js';
import type { Advice } from '../../lib/result/results.js';
import { mark, show, turns, type Bench } from '../harness.js';
import { MAIN } from '../processes.js';

const QUESTIONS = [
  '--needs total --work-ns 200 --read-share 0.01',
  '--needs total --read-share 0.05',
  '--needs value',
  '--needs limit',
  '--needs limit --work-ns 100',
  '--needs several --work-ns 300 --threads 8',
];
const REPEATS = 10;
const LEAST_AGREEING = 0.9;
const MOST_MS = 15_000;

async function ask(flags: string): Promise<Advice & { ms: number }> {
  const startedAt = performance.now();
  const args = [MAIN, 'advise', '--json', ...flags.split(' ')];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  return { ...(JSON.parse(stdout) as Advice), ms: performance.now() - startedAt };
}

export async function advice({ seconds }: Bench): Promise<void> {
  const asked: Awaited<ReturnType<typeof ask>>[][] = [];
  for (const turn of turns(REPEATS, seconds)) {
    asked[turn] = [];
    for (const flags of QUESTIONS) asked[turn].push(await ask(flags));
  }
  const rows: string[][] = [];
  for (const [at, flags] of QUESTIONS.entries()) {
    const answers = asked.map((turn) => turn[at]!);
    const told = answers.map(({ choice, tiedWith }) =>
      tiedWith.length > 0 ? `${choice} in a tie` : choice,
    );
    const counts = [...new Set(told)].map(
      (one) => `${told.filter((other) => other === one).length} ${one}`,
    );
    const agreeing = Math.max(
      ...answers.map(
        ({ choice }) =>
          answers.filter((one) => one.choice === choice || one.tiedWith.length > 0).length,
      ),
    );
    const slowestMs = Math.max(...answers.map(({ ms }) => ms));
    rows.push([
      flags,
      counts.join(', '),
      mark(agreeing >= LEAST_AGREEING * answers.length),
      formatMs(slowestMs),
      mark(slowestMs <= MOST_MS),
    ]);
  }
  show(
    `advise, ${asked.length} times. Targets: 9 in 10 give one choice or name a tie, each within ${formatMs(MOST_MS)}`,
    ['flags', 'answers', '', 'slowest', ''],
    rows,
  );
}
