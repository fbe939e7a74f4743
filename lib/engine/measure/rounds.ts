import { seededRandom, shuffled } from '../../stats/random.js';
import { perSecond } from '../../stats/rate.js';
import type { Outcome, Plan } from '../threads/team.js';
import { lostShare } from './conditions.js';
import type { JobContext } from './context.js';
import { opsIn, timesOf } from './single-run.js';

/** While one false-sharing thread is off its core the other runs 4× faster, so the bar is strict. */
const RETRY_ABOVE_SHARE = 0.03;
const MOST_RETRIES = 2;

/** A window this short holds only a few batches. */
const LEAST_WINDOW_MS = 1;

/** One of the things that are measured in turns. */
export interface Contender {
  plan: Plan;
  sleeps: boolean;
  /** Throws if a run is wrong. Runs that are retried are checked too. */
  check?: (outcome: Outcome) => void;
}

export interface Sample {
  outcome: Outcome;
  /** Operations a second, for each thread. */
  rates: number[];
  lost: number;
  retries: number;
  /** Operations in this run and in those that it replaced. */
  ops: number;
  /** False if the threads hardly ran together, so that the whole run had to be timed. */
  hasWindow: boolean;
}

type Try = Omit<Sample, 'retries' | 'ops'>;

function toSample(outcome: Outcome, sleeps: boolean): Try {
  const { reports, windowMs } = outcome;
  const hasWindow = windowMs >= LEAST_WINDOW_MS && reports.some(({ windowOps }) => windowOps > 0);
  const { elapsedMs } = timesOf(outcome);
  const rates = reports.map(({ ops, windowOps }) =>
    hasWindow ? perSecond(windowOps, windowMs) : perSecond(ops, elapsedMs),
  );
  return { outcome, rates, lost: lostShare(outcome, sleeps), hasWindow };
}

/** Whether to retry depends on the cores' time alone, never on the rate that came out. */
async function takeSample(
  { team }: JobContext,
  { plan, sleeps, check }: Contender,
): Promise<Sample> {
  let best: Try | undefined;
  let ops = 0;
  for (let retries = 0; ; retries++) {
    const outcome = await team.run(plan);
    check?.(outcome);
    ops += opsIn(outcome);
    const sample = toSample(outcome, sleeps);
    if (!best || sample.lost < best.lost) best = sample;
    if (best.lost <= RETRY_ABOVE_SHARE || retries === MOST_RETRIES)
      return { ...best, retries, ops };
  }
}

/** Samples each contender once a round, in a new seeded order each round, for a fixed number of rounds. */
export async function sampleInRounds(
  context: JobContext,
  contenders: Contender[],
  { rounds, seed }: { rounds: number; seed: number },
): Promise<Sample[][]> {
  const random = seededRandom(seed);
  const samples = contenders.map((): Sample[] => []);
  for (let round = 0; round < rounds; round++) {
    context.onProgress({ done: round, total: rounds });
    for (const index of shuffled([...contenders.keys()], random)) {
      samples[index]!.push(await takeSample(context, contenders[index]!));
    }
  }
  return samples;
}
