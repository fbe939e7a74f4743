import { header } from '../cli/output/result.js';
import { paint, textTable } from '../cli/output/terminal.js';
import { seededRandom, shuffled } from '../lib/stats/random.js';
import { compact, formatRatio, significant } from '../lib/text/format.js';
import { estimateMedian, pairedRatio } from './statistics.js';

/** Many short samples, so that the two sides of a ratio meet the same machine. */
export const LOOP_ROUNDS = 5;

export interface Bench {
  /** The two cores to measure on. */
  cpus: number[];
  rounds: number;
  /** The length of one sample of a loop. Loops get `LOOP_ROUNDS` times the rounds. */
  ms: number;
  /** The time that a group's long measurements share. They take fewer rounds to keep within it. */
  seconds: number;
}

/** Counts turns from 0, and stops early if another would end past `seconds`. It gives at least one. */
export function* turns(count: number, seconds: number): Generator<number> {
  const startedAt = performance.now();
  const fits = (turn: number): boolean =>
    turn === 0 || ((performance.now() - startedAt) * (turn + 1)) / turn <= seconds * 1000;
  for (let turn = 0; turn < count && fits(turn); turn++) yield turn;
}

const WARM_UP_ROUNDS = 2;

/** Warms each contender up, then samples each once a round in a shuffled order. A missing one is left out. */
export async function interleave<T>(
  rounds: number,
  contenders: Record<string, (() => Promise<T>) | undefined>,
  seconds = Infinity,
): Promise<Map<string, T[]>> {
  const present = Object.entries(contenders).filter(([, sample]) => sample);
  const samples = new Map(present.map(([name]): [string, T[]] => [name, []]));
  const random = seededRandom(1);
  for (const round of turns(WARM_UP_ROUNDS + rounds, seconds)) {
    for (const [name, sample] of shuffled(present, random)) {
      const value = await sample!();
      if (round >= WARM_UP_ROUNDS) samples.get(name)!.push(value);
    }
  }
  const taken = [...samples.values()][0]!.length;
  if (taken === 0) throw new Error('there was no time for a round: give more --minutes');
  if (taken < rounds) console.log(`\nThere was time for ${taken} of ${rounds} rounds.`);
  return samples;
}

export function spread(values: number[], format = compact): string {
  const { median, low, high } = estimateMedian(values);
  return `${format(median)} (${format(low)} to ${format(high)})`;
}

export const mark = (isMet: boolean): string =>
  isMet ? paint('green', 'met') : paint('red', 'MISSED');

export function show(title: string, head: string[], rows: string[][]): void {
  console.log(`\n${paint('bold', title)}\n${textTable([header(head), ...rows])}`);
}

/** `least` is the target for the ratio. */
export function targetRow(
  rates: Map<string, number[]>,
  ours: string,
  theirs: string,
  least: number,
): string[] {
  const [a, b] = [rates.get(theirs), rates.get(ours)!];
  if (!a) return [ours, spread(b), theirs, 'skipped'];
  const { ratio, low, high } = pairedRatio(a, b);
  const told = `${formatRatio(ratio)} (${significant(low)} to ${significant(high)})`;
  return [ours, spread(b), theirs, spread(a), told, `≥ ${least}×`, mark(ratio >= least)];
}

export const showTargets = (title: string, rows: string[][]): void =>
  show(
    title,
    ['ours', 'median (95%)', 'against', 'median (95%)', 'ratio (95%)', 'target', ''],
    rows,
  );

export async function timeOf(work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}
