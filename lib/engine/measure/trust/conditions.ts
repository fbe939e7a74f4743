// Was the machine fit to measure on?
import type { Conditions } from '../../../result/figures.js';
import type { Host } from '../../../result/results.js';
import { sum } from '../../../stats/median.js';
import { isUntuned } from '../../kernels/wasm-modules.js';
import { coresInQuota, siblingsOf } from '../../machine/cores.js';
import { openThrottledMs } from '../../machine/quota.js';
import type { Plan, PlanOutcome } from '../../threads/plan.js';

export const isOversubscribed = ({ cpus }: PlanOutcome): boolean =>
  new Set(cpus).size < cpus.length;

/**
 * The largest part of any core's time that went to something other than this run. For a kernel
 * that sleeps by design, idle time is no loss, so only time off the core against its will counts.
 */
export function lostShare(outcome: PlanOutcome, sleeps = false): number {
  const { reports, cpus } = outcome;
  const losses = [...new Set(cpus)].map((cpu) => {
    // Unpinned threads move about, so if they also share cores only their total can be judged.
    const isPooled = isOversubscribed(outcome) && reports[0]!.cpu === null;
    const onCore = reports.filter((_, thread) => isPooled || cpus[thread] === cpu);
    const spanMs =
      Math.max(...onCore.map(({ endedAt }) => endedAt)) -
      Math.min(...onCore.map(({ startedAt }) => startedAt));
    const coreMs = spanMs * (isPooled ? new Set(cpus).size : 1);
    // A thread with next to nothing to do says nothing about its core.
    if (spanMs < 1) return 0;
    const [{ cpuMs, lostMs }] = onCore as [(typeof onCore)[number]];
    const delayed = sum(onCore.map((report) => report.lostMs ?? 0)) / coreMs;
    if (cpuMs === null) return onCore.length > 1 ? 0 : delayed;
    const unused = 1 - sum(onCore.map((report) => report.cpuMs ?? 0)) / coreMs;
    if (!sleeps) return unused;
    return lostMs === null ? 0 : Math.min(unused, delayed);
  });
  return Math.max(0, ...losses);
}

let readThrottledMs: (() => number) | undefined;

const ownThrottledMs = (): number => (readThrottledMs ??= openThrottledMs())();

/** `outcome` is the job's widest run, and `lostMs` all that its runs lost. */
export type ConditionsOf = (outcome: PlanOutcome, lostMs: number, plans?: Plan[]) => Conditions;

/** Call it before the runs, since it reads what the cgroup's quota has taken so far. */
export function watchConditions(
  { quota }: Host,
  throttledMs = ownThrottledMs,
  siblings = siblingsOf,
): ConditionsOf {
  const read = quota === null ? (): number => 0 : throttledMs;
  const before = read();
  return ({ reports, cpus }, lostMs, plans = []) => {
    const cores = [...new Set(cpus)];
    return {
      threads: cpus.length,
      cores: cores.length,
      isQuotaBound: cores.length === coresInQuota(quota),
      isPinned: reports.every(({ cpu }) => cpu !== null),
      isBlind: reports.some((report) => report.cpuMs === null && report.lostMs === null),
      sharesPhysicalCore: cores.some((cpu) =>
        siblings(cpu).some((other) => other !== cpu && cores.includes(other)),
      ),
      isUntuned: plans.some(({ kernel }) => kernel.wasm && isUntuned(kernel.path)),
      quotaShare: lostMs > 0 ? (read() - before) / lostMs : 0,
    };
  };
}
