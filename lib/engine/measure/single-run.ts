import { formatPercent } from '../../text/format.js';
import type { Host, RunResult, Warning } from '../../result/results.js';
import { LEAST_CLEAN_SHARE } from '../../result/samples.js';
import { shapeOf } from '../../spec/shape.js';
import type { WorkloadSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { sum } from '../../stats/median.js';
import { perSecond } from '../../stats/rate.js';
import { toEpoch } from '../machine/clock.js';
import { ActivityLog, type Activity } from '../threads/activity.js';
import type { ShardFinish, PlanOutcome, Plan } from '../threads/plan.js';
import type { Team } from '../threads/team.js';
import { redisWarnings, stalenessIn } from './remote.js';
import { boundWarnings } from './bound.js';
import { check, tallied, type CheckedTotal } from './check.js';
import { cleanTimeOf, LEAST_CLEAN_MS } from './trust/clean-time.js';
import {
  isOversubscribed,
  DISTURBED_SHARE,
  lostShare,
  MEANINGFUL_MS,
  placementWarnings,
  tooShortWarning,
  untunedWarnings,
} from './trust/conditions.js';
import type { JobContext } from './context.js';
import { disturbedRunWarning, watchForCulprit, type Culprit } from './trust/disturbance.js';
import { readsOf, shapeGot, shapeWarnings } from './shape.js';
import { warmUp } from './warm-up.js';
import { planWorkload } from './workload.js';

export const LOW_OVERLAP = 0.7;

type CleanFigures = Required<Pick<RunResult, 'cleanShare' | 'cleanOpsPerSecond'>> & {
  byThread?: number[];
};

export const opsIn = ({ reports }: PlanOutcome): number => sum(reports.map(({ ops }) => ops));

/** Where a thread wrote on every operation, if it did and we know. */
export function cellOffsets(spec: WorkloadSpec, { offsets }: PlanOutcome): (number | null)[] {
  const { private: isPrivate, served, asks } = strategyOf(spec);
  const isKnown =
    !isPrivate && !served && !asks && spec.kind !== 'state' && spec.strategy !== 'custom';
  const { cells = 1, readShare } = shapeOf(spec);
  return offsets.map((offset) => (isKnown && cells === 1 && readShare !== 1 ? offset : null));
}

/** The times of the threads that had operations to do. */
export function timesOf({ reports }: PlanOutcome): {
  startedAt: number;
  elapsedMs: number;
  overlap: number;
} {
  const working = reports.some(({ ops }) => ops > 0)
    ? reports.filter(({ ops }) => ops > 0)
    : reports;
  const starts = working.map(({ startedAt }) => startedAt);
  const ends = working.map(({ endedAt }) => endedAt);
  const elapsedMs = Math.max(...ends) - Math.min(...starts);
  const togetherMs = Math.max(0, Math.min(...ends) - Math.max(...starts));
  return {
    startedAt: Math.min(...starts),
    elapsedMs,
    overlap: elapsedMs > 0 ? togetherMs / elapsedMs : 0,
  };
}

export const boundWarningsIn = (
  spec: WorkloadSpec,
  outcome: PlanOutcome,
  { total }: CheckedTotal,
): Warning[] =>
  boundWarnings(spec, { ops: opsIn(outcome), reads: readsOf(spec, outcome.reports), total });

function cleanFigures(outcome: PlanOutcome): CleanFigures {
  const clean = cleanTimeOf(outcome);
  if (!clean) return { cleanShare: null, cleanOpsPerSecond: null };
  const isEnough =
    clean.ms >= LEAST_CLEAN_MS && clean.share >= LEAST_CLEAN_SHARE && !isOversubscribed(outcome);
  if (!isEnough) return { cleanShare: clean.share, cleanOpsPerSecond: null };
  const byThread = clean.ops.map((ops) => perSecond(ops, clean.ms));
  return { cleanShare: clean.share, cleanOpsPerSecond: sum(byThread), byThread };
}

function timingWarnings(
  { sleeps }: Plan,
  outcome: PlanOutcome,
  { cleanShare, cleanOpsPerSecond }: CleanFigures,
  culpritOf: (lostMs: number) => Culprit,
): Warning[] {
  const { elapsedMs, overlap } = timesOf(outcome);
  if (elapsedMs < MEANINGFUL_MS) return [tooShortWarning(elapsedMs)];
  const warnings: Warning[] = [];
  const lost = lostShare(outcome, sleeps);
  if (lost > DISTURBED_SHARE) {
    const share = cleanOpsPerSecond === null ? undefined : cleanShare!;
    warnings.push(disturbedRunWarning(culpritOf(lost * elapsedMs), lost, share));
  }
  if (overlap < LOW_OVERLAP) {
    const message = `The threads ran together for only ${formatPercent(overlap)} of the time, and the rest had less contention. Use durationMs or a comparison, which keep them all running.`;
    warnings.push({ code: 'low-overlap', message });
  }
  return warnings;
}

function extras(
  spec: WorkloadSpec,
  outcome: PlanOutcome,
  { total, expected }: CheckedTotal,
): Partial<RunResult> {
  if (spec.kind === 'state') {
    return { reads: Number(tallied(outcome, 'reads')), writes: Number(tallied(outcome, 'writes')) };
  }
  const { reports } = outcome;
  const reads = readsOf(spec, reports);
  return {
    ...(strategyOf(spec).lossy && { lost: String(expected - total) }),
    ...(reports[0]!.tally.retries !== undefined && {
      retries: Number(tallied(outcome, 'retries')),
    }),
    ...stalenessIn([outcome]),
    ...(shapeOf(spec).readShare && { reads, writes: opsIn(outcome) - reads }),
  };
}

/** A shard of a redis job says how it finished, for the merge alone. */
export type ShardResult = RunResult & { heat?: ShardFinish };

export async function runOnce(
  spec: WorkloadSpec,
  { team, host, shard }: JobContext,
): Promise<ShardResult> {
  team.moveMemory();
  await warmUp(team, spec, shard);
  const plan = planWorkload(spec, shard);
  const culpritOf = watchForCulprit(host);
  const outcome = await team.run(plan);
  const result = resultOf(spec, plan, outcome, host, culpritOf);
  if (spec.kind !== 'redis') return result;
  const [server, { heat }] = [team.backends.redisServer!, outcome];
  result.warnings.push(...redisWarnings(server));
  const { strategy, clients } = spec;
  return { ...result, redis: { ...server, strategy, clients }, ...(heat && { heat }) };
}

export interface SmallRun {
  result: RunResult;
  activity: Activity[];
}

/** As `runOnce` for each spec, with one message to each thread for them all. */
export async function runEach(specs: WorkloadSpec[], team: Team, host: Host): Promise<SmallRun[]> {
  team.moveMemory();
  for (const spec of specs) await warmUp(team, spec);
  const plans = specs.map((spec) => planWorkload(spec));
  const culpritOf = watchForCulprit(host);
  return (await team.runEach(plans)).map((outcome, at) => {
    const activity = new ActivityLog();
    activity.add(plans[at]!, outcome.reports);
    const result = resultOf(specs[at]!, plans[at]!, outcome, host, culpritOf);
    return { result, activity: activity.list() };
  });
}

function resultOf(
  spec: WorkloadSpec,
  plan: Plan,
  outcome: PlanOutcome,
  host: Host,
  culpritOf: (lostMs: number) => Culprit,
): RunResult {
  const checked = check(spec, plan, outcome);
  const { startedAt, elapsedMs, overlap } = timesOf(outcome);
  const ops = opsIn(outcome);
  const offsets = cellOffsets(spec, outcome);
  const { shape } = shapeGot(spec, outcome.reports);
  const { byThread, ...clean } = cleanFigures(outcome);
  return {
    version: 1,
    kind: 'run',
    total: String(checked.total),
    expected: String(checked.expected),
    exact: checked.total === checked.expected,
    ...extras(spec, outcome, checked),
    ...(shape && { shape }),
    ops,
    startedAt: toEpoch(startedAt),
    elapsedMs,
    opsPerSecond: perSecond(ops, elapsedMs),
    ...clean,
    overlap,
    threads: outcome.reports.map((report, thread) => {
      // Thread 0 only keeps a core for the owning process.
      const cpuMs = thread === 0 && plan.asking?.backend === 'process' ? null : report.cpuMs;
      const ownMs = report.endedAt - report.startedAt;
      return {
        thread,
        cpu: report.cpu,
        ops: report.ops,
        opsPerSecond: perSecond(report.ops, ownMs),
        ...(byThread && { cleanOpsPerSecond: byThread[thread] }),
        // The CPU clock is read just outside the wall clock, so it can exceed it by a hair.
        cpuShare: cpuMs === null ? null : Math.min(1, cpuMs / ownMs || 0),
        startMs: report.startedAt - startedAt,
        endMs: report.endedAt - startedAt,
        offset: offsets[thread] ?? null,
      };
    }),
    warnings: [
      ...placementWarnings(outcome, host),
      ...untunedWarnings([spec]),
      ...timingWarnings(plan, outcome, clean, culpritOf),
      ...boundWarningsIn(spec, outcome, checked),
      ...shapeWarnings([shape]),
    ],
    host,
  };
}
