import type { WorkloadSpec } from '../../jobs/spec.js';
import { toEpoch } from '../machine/clock.js';
import type { Report } from './messages.js';

export interface ThreadActivity {
  cpu: number | null;
  ops: number;
  /** Milliseconds since 1970: its first start and its last end. */
  startedAt: number;
  endedAt: number;
  /** The time between those two that it spent in these runs. */
  busyMs: number;
}

/** All the runs of one plan, such as a variant's rounds. */
export interface Activity {
  label?: string;
  workload?: WorkloadSpec;
  runs: number;
  threads: ThreadActivity[];
}

/** What a job's threads did, for traces and metrics. */
export class ActivityLog {
  readonly #byLabel = new Map<string | undefined, Activity>();

  add({ label, workload }: Pick<Activity, 'label' | 'workload'>, reports: Report[]): void {
    const { runs = 0, threads: before = [] } = this.#byLabel.get(label) ?? {};
    const threads = reports.map(({ cpu, ops, startedAt, endedAt }, thread) => ({
      cpu,
      ops: ops + (before[thread]?.ops ?? 0),
      startedAt: before[thread]?.startedAt ?? toEpoch(startedAt),
      endedAt: toEpoch(endedAt),
      busyMs: endedAt - startedAt + (before[thread]?.busyMs ?? 0),
    }));
    this.#byLabel.set(label, { label, workload, runs: runs + 1, threads });
  }

  list(): Activity[] {
    return [...this.#byLabel.values()];
  }
}
