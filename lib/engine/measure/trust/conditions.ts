// Was the machine fit to measure on?
import { formatMs, plural } from '../../../text/format.js';
import type { Host, Warning } from '../../../result/results.js';
import type { WorkloadSpec } from '../../../spec/spec.js';
import { sum } from '../../../stats/median.js';
import { isUntuned } from '../../kernels/wasm-modules.js';
import { coresInQuota, siblingsOf } from '../../machine/cores.js';
import type { PlanOutcome } from '../../threads/plan.js';

/** A run that lost more of a core than this is called disturbed. */
export const DISTURBED_SHARE = 0.1;

/** Waking a thread takes about 0.1 ms, which is 1% of this. */
export const MEANINGFUL_MS = 10;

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

/** Warnings that follow from where the threads were put. */
export function placementWarnings(
  { reports, cpus }: PlanOutcome,
  { quota }: Host,
  siblings = siblingsOf,
): Warning[] {
  const warnings: Warning[] = [];
  const cores = [...new Set(cpus)];
  if (cores.length < cpus.length) {
    const why =
      cores.length === coresInQuota(quota)
        ? `, all that the cgroup's CPU quota of ${quota} allows`
        : '';
    warnings.push({
      code: 'oversubscribed',
      message: `${cpus.length} threads took turns on ${plural(cores.length, 'core')}${why}. Threads on one core never run at the same time, so contention between them is understated.`,
    });
  }
  if (reports.some(({ cpu }) => cpu === null)) {
    const isBlind = reports.some(({ cpuMs, lostMs }) => cpuMs === null && lostMs === null);
    warnings.push({
      code: 'unpinned',
      message: `Threads were not pinned, which needs 64-bit Linux and the optional package koffi. They may have moved or shared a core${isBlind ? ', and disturbance by other processes cannot be detected' : ''}.`,
    });
  } else if (
    cores.some((cpu) => siblings(cpu).some((other) => other !== cpu && cores.includes(other)))
  ) {
    warnings.push({
      code: 'sibling-cores',
      message:
        'Some threads ran on hyperthreads of one physical core. Those share a cache and execution units, so sharing looks cheaper and scaling worse.',
    });
  }
  return warnings;
}

export function untunedWarnings(specs: WorkloadSpec[]): Warning[] {
  const isAffected = ({ kind, strategy, runtime }: WorkloadSpec): boolean =>
    runtime === 'wasm' && isUntuned(`${kind}/${strategy}`);
  if (!specs.some(isAffected)) return [];
  const message = `Node ${process.versions.node} has not been tried, so V8 compiled the Wasm atomic add as it chose. That may be a compare-and-swap loop, at half the hardware's speed.`;
  return [{ code: 'untuned', message }];
}

export const tooShortWarning = (ms: number): Warning => ({
  code: 'too-short',
  message: `Only ${formatMs(ms)} was timed, and starting threads distorts anything under ${MEANINGFUL_MS} ms. The total is checked, but the rate means little: ask for more work.`,
});
