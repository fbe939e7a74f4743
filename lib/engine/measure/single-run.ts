import type { RunFigures } from '../../result/figures.js';
import type { Host, RunResult } from '../../result/results.js';
import { LEAST_CLEAN_SHARE } from '../../result/samples.js';
import { shapeOf } from '../../spec/shape.js';
import type { WorkloadSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { sum } from '../../stats/median.js';
import { perSecond } from '../../stats/rate.js';
import { toEpoch } from '../machine/clock.js';
import { ActivityLog, type Activity } from '../threads/activity.js';
import { elapsedMsOf, type ThreadReport } from '../threads/messages.js';
import type { Plan, PlanOutcome } from '../threads/plan.js';
import type { Team } from '../threads/team.js';
import { check, tallied, type CheckedTotal } from './check.js';
import type { JobContext } from './context.js';
import { readsOf, shapeGot } from './shape.js';
import { stalenessIn } from './staleness.js';
import { cleanTimeOf, LEAST_CLEAN_MS } from './trust/clean-time.js';
import {
  isOversubscribed,
  lostShare,
  watchConditions,
  type ConditionsOf,
} from './trust/conditions.js';
import { warmUp } from './warm-up.js';
import { planWorkload } from './workload.js';

type CleanFigures = Required<Pick<RunResult, 'cleanShare' | 'cleanOpsPerSecond'>> & {
  byThread?: number[];
};

export const opsIn = ({ reports }: PlanOutcome): number => sum(reports.map(({ ops }) => ops));

/** Where a thread wrote on every operation, if it did and we know. */
export function cellOffsets(spec: WorkloadSpec, { offsets }: PlanOutcome): (number | null)[] {
  const { private: isPrivate, served, backend } = strategyOf(spec);
  const isKnown =
    !isPrivate && !served && !backend && spec.kind !== 'state' && spec.strategy !== 'custom';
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

/** The library's locks say when they sleep. Of one that is written by hand, only the clocks can. */
export function asleepShareOf(spec: WorkloadSpec, reports: ThreadReport[]): number {
  const { locked, sleeps } = strategyOf(spec);
  const asleepMsOf = (report: ThreadReport): number =>
    (locked || spec.strategy === 'custom') && sleeps && report.cpuMs !== null
      ? Math.max(0, elapsedMsOf(report) - report.cpuMs - (report.lostMs ?? 0))
      : (report.lockWaits?.ms ?? 0);
  return sum(reports.map(asleepMsOf)) / sum(reports.map(elapsedMsOf)) || 0;
}

function cleanFigures(outcome: PlanOutcome): CleanFigures {
  const clean = cleanTimeOf(outcome);
  if (!clean) return { cleanShare: null, cleanOpsPerSecond: null };
  const isEnough =
    clean.ms >= LEAST_CLEAN_MS && clean.share >= LEAST_CLEAN_SHARE && !isOversubscribed(outcome);
  if (!isEnough) return { cleanShare: clean.share, cleanOpsPerSecond: null };
  const byThread = clean.ops.map((ops) => perSecond(ops, clean.ms));
  return { cleanShare: clean.share, cleanOpsPerSecond: sum(byThread), byThread };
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

export async function runOnce(
  spec: WorkloadSpec,
  { team, host, shard }: JobContext,
): Promise<RunFigures> {
  team.moveMemory();
  await warmUp(team, [spec], shard);
  const plan = planWorkload(spec, shard);
  const conditionsOf = watchConditions(host);
  const outcome = await team.run(plan);
  const figures = figuresOf(spec, plan, outcome, host, conditionsOf);
  if (spec.kind !== 'redis') return figures;
  const { strategy, clients } = spec;
  const redis = { ...team.backends.redisServer!, strategy, clients };
  return { ...figures, redis, ...(outcome.finish && { heat: outcome.finish }) };
}

export interface SmallRun {
  figures: RunFigures;
  activity: Activity[];
}

/** As `runOnce` for each spec, with one message to each thread for them all. */
export async function runEach(specs: WorkloadSpec[], team: Team, host: Host): Promise<SmallRun[]> {
  team.moveMemory();
  for (const spec of specs) await warmUp(team, [spec]);
  const plans = specs.map((spec) => planWorkload(spec));
  const conditionsOf = watchConditions(host);
  return (await team.runEach(plans)).map((outcome, at) => {
    const activity = new ActivityLog();
    activity.add(plans[at]!, outcome.reports);
    const figures = figuresOf(specs[at]!, plans[at]!, outcome, host, conditionsOf);
    return { figures, activity: activity.list() };
  });
}

function figuresOf(
  spec: WorkloadSpec,
  plan: Plan,
  outcome: PlanOutcome,
  host: Host,
  conditionsOf: ConditionsOf,
): RunFigures {
  const checked = check(spec, plan, outcome);
  const { startedAt, elapsedMs, overlap } = timesOf(outcome);
  const ops = opsIn(outcome);
  const offsets = cellOffsets(spec, outcome);
  const { shape } = shapeGot(spec, outcome.reports);
  const { byThread, ...clean } = cleanFigures(outcome);
  const lost = lostShare(outcome, plan.sleeps);
  return {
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
      const { cpuMs } = report;
      const ownMs = elapsedMsOf(report);
      return {
        thread,
        cpu: report.cpu,
        ops: report.ops,
        opsPerSecond: perSecond(report.ops, ownMs),
        ...(byThread && { cleanOpsPerSecond: byThread[thread] }),
        // The CPU clock is read just outside the wall clock, so it can exceed it by a hair.
        cpuShare: cpuMs === null ? null : Math.min(1, cpuMs / ownMs || 0),
        ...(strategyOf(spec).locked && { asleepShare: asleepShareOf(spec, [report]) }),
        startMs: report.startedAt - startedAt,
        endMs: report.endedAt - startedAt,
        offset: offsets[thread] ?? null,
      };
    }),
    lostShare: lost,
    conditions: conditionsOf(outcome, lost * elapsedMs, [plan]),
    host,
  };
}
