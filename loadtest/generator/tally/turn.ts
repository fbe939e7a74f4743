import type { Job } from '../../../lib/result/job.js';
import type { RunResult } from '../../../lib/result/results.js';
import type { Spec } from '../../../lib/spec/spec.js';
import { strategyOf } from '../../../lib/spec/strategies.js';
import { addClean, cleanTallyOf, NO_CLEAN_TIME, type CleanTally } from './clean-tally.js';
import type { Observation } from './tally.js';

/** Enough to draw, in memory that a long phase does not grow. */
const MOST_ANSWERS = 200;
const MOST_RUNS = 15;

/** What verdicts are made from. */
export interface TurnTotals {
  ok: number;
  seconds: number;
  clean: CleanTally;
}

export type SeenRun = Pick<RunResult, 'startedAt' | 'elapsedMs' | 'threads'> &
  Pick<Job, 'spec' | 'traceId'> & { host: string };

/** Clients that ask have no clean time, so their job counts whole if it was undisturbed. */
function verdictTallyOf(result: RunResult, spec: Spec | undefined): CleanTally {
  if (!spec || !('strategy' in spec) || !strategyOf(spec).backend)
    return cleanTallyOf(result, result.cleanOpsPerSecond);
  const isClean = !result.warnings.some(({ code }) => code === 'disturbed' || code === 'too-short');
  return cleanTallyOf({ ...result, cleanShare: Number(isClean) }, result.opsPerSecond);
}

/** One phase in one round, at one generator. */
export class Turn {
  readonly totals: TurnTotals = { ok: 0, seconds: 0, clean: NO_CLEAN_TIME };
  /** When its first good answers came, in milliseconds from its start. */
  readonly answeredMs: number[] = [];
  /** The first of those that were single runs. */
  readonly runs: SeenRun[] = [];

  constructor(readonly startsAt: number) {}

  add({ outcome, job }: Observation): void {
    if (outcome !== 'ok') return;
    if (this.totals.ok++ < MOST_ANSWERS) this.answeredMs.push(performance.now() - this.startsAt);
    const { result, spec, traceId } = job!;
    if (result?.kind !== 'run') return;
    this.totals.clean = addClean(this.totals.clean, verdictTallyOf(result, spec));
    const { startedAt, elapsedMs, threads, host, hosts } = result;
    if (!hosts && this.runs.length < MOST_RUNS)
      this.runs.push({ startedAt, elapsedMs, threads, spec, traceId, host: host?.name });
  }
}
