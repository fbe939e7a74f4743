import type { WorkloadSpec } from '../../spec/spec.js';
import { toEpoch } from '../machine/clock.js';
import { elapsedMsOf, type ThreadReport } from './messages.js';
import { addWaits, type LockWaits } from './records/lock-waits.js';

export interface ThreadActivity {
  cpu: number | null;
  ops: number;
  /** Milliseconds since 1970: its first start and its last end. */
  startedAt: number;
  endedAt: number;
  /** The time between those two that it spent in these runs. */
  busyMs: number;
  lockWaits?: LockWaits;
}

/** All the runs of one plan, such as a variant's rounds. */
export interface Activity {
  label?: string;
  workload?: WorkloadSpec;
  runs: number;
  threads: ThreadActivity[];
  /** A variant's one run on the same work as the others'. It is not in `runs` or `threads`. */
  equalWork?: { threads: ThreadActivity[]; isDisturbed: boolean };
}

function extend(before: ThreadActivity | undefined, report: ThreadReport): ThreadActivity {
  const { cpu, ops, startedAt, endedAt, lockWaits } = report;
  const waits = lockWaits && {
    ...lockWaits,
    longest: lockWaits.longest.map((wait) => ({ ...wait, at: toEpoch(wait.at) })),
  };
  return {
    cpu,
    ops: ops + (before?.ops ?? 0),
    startedAt: before?.startedAt ?? toEpoch(startedAt),
    endedAt: toEpoch(endedAt),
    busyMs: elapsedMsOf(report) + (before?.busyMs ?? 0),
    lockWaits: waits ? addWaits(before?.lockWaits, waits) : before?.lockWaits,
  };
}

/** What a job's threads did, for traces and metrics. */
export class ActivityLog {
  readonly #byLabel = new Map<string | undefined, Activity>();

  add({ label, workload }: Pick<Activity, 'label' | 'workload'>, reports: ThreadReport[]): void {
    const { runs = 0, threads: before = [] } = this.#byLabel.get(label) ?? {};
    const threads = reports.map((report, thread) => extend(before[thread], report));
    this.#byLabel.set(label, { label, workload, runs: runs + 1, threads });
  }

  addEqualWork(label: string, reports: ThreadReport[], isDisturbed: boolean): void {
    const threads = reports.map((report) => extend(undefined, report));
    this.#byLabel.get(label)!.equalWork = { threads, isDisturbed };
  }

  list(): Activity[] {
    return [...this.#byLabel.values()];
  }
}
