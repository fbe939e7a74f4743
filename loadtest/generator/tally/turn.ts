import type { Job } from '../../../lib/result/job.js';
import type { RunResult } from '../../../lib/result/results.js';
import type { Spec } from '../../../lib/spec/spec.js';
import { strategyOf } from '../../../lib/spec/strategies.js';
import type { Phase } from '../../../lib/spec/load/scenario.js';
import { sum } from '../../../lib/stats/median.js';
import { HAS_LATENCY } from '../http/outcome.js';
import { Backlog } from './backlog.js';
import type { Durations } from './durations.js';
import { addClean, cleanTallyOf, NO_CLEAN_TIME, type CleanTally } from './clean-tally.js';
import type { Observation } from './tally.js';

/** Enough to draw, in memory that a long phase does not grow. */
const MOST_ANSWERS = 200;
const MOST_RUNS = 15;

/** What verdicts are made from: one phase in one block of rounds, at one generator. */
export interface BlockTotals {
  ok: number;
  seconds: number;
  clean: CleanTally;
  /** Of a phase that is compared at a rate. */
  latency?: string;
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
  ok = 0;
  clean = NO_CLEAN_TIME;
  /** When its last request ended. */
  settledAt: number | undefined;
  /** When its first good answers came, in milliseconds from its start. */
  readonly answeredMs: number[] = [];
  /** The first of those that were single runs. */
  readonly runs: SeenRun[] = [];
  readonly #backlog: Backlog | undefined;

  /** The turns of one block share their `latency`, since one alone has too few requests for a p99. */
  constructor(
    readonly phase: Phase,
    readonly startsAt: number,
    readonly latency?: Durations,
  ) {
    if (phase.rate !== undefined) this.#backlog = new Backlog(phase.seconds * 1000);
  }

  /** The time that its answers took, for their rate. */
  get seconds(): number {
    if (this.#backlog && this.settledAt) return this.phase.seconds + this.#backlog.grownMs / 1000;
    return Math.max(0, (this.settledAt ?? performance.now()) - this.startsAt) / 1000;
  }

  add({ outcome, latencyMs, job }: Observation): void {
    if (HAS_LATENCY.has(outcome)) {
      this.latency?.add(latencyMs);
      this.#backlog?.add(performance.now() - latencyMs - this.startsAt, latencyMs);
    }
    if (outcome !== 'ok') return;
    if (this.ok++ < MOST_ANSWERS) this.answeredMs.push(performance.now() - this.startsAt);
    if (job?.result?.kind !== 'run') return;
    const { result, spec, traceId } = job;
    this.clean = addClean(this.clean, verdictTallyOf(result, spec));
    const { startedAt, elapsedMs, threads, host, hosts } = result;
    if (!hosts && this.runs.length < MOST_RUNS)
      this.runs.push({ startedAt, elapsedMs, threads, spec, traceId, host: host?.name });
  }
}

/** Answers cannot come faster than their requests were sent. */
export const secondsOf = (turns: Turn[]): number =>
  Math.max(
    sum(turns.map(({ seconds }) => seconds)),
    sum(turns.map(({ settledAt, phase }) => (settledAt ? phase.seconds : 0))),
  );

export const totalsOf = (block: Turn[]): BlockTotals => ({
  ok: sum(block.map(({ ok }) => ok)),
  seconds: secondsOf(block),
  clean: block.map(({ clean }) => clean).reduce(addClean),
  latency: block[0]!.latency?.encode(),
});
