import { metrics, type Attributes } from '@opentelemetry/api';
import { perSecond } from '../../../lib/stats/rate.js';
import type { Activity } from '../../../lib/engine/threads/activity.js';
import { sum } from '../../../lib/stats/median.js';
import type { Result } from '../../../lib/result/results.js';
import { cleanRatesIn, coreAttribute, workloadAttributes } from './attributes.js';

const SECONDS = {
  unit: 's',
  advice: {
    explicitBucketBoundaries: [
      0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300,
    ],
  },
};

/** Make it after telemetry has started: an instrument made earlier records nothing. */
export class JobMetrics {
  readonly #meter = metrics.getMeter('counterlab');
  readonly #ops = this.#meter.createCounter('counterlab.core.ops', {
    unit: '{operation}',
    description: 'Operations in jobs that completed.',
  });
  readonly #throughput = this.#meter.createGauge('counterlab.core.throughput', {
    unit: '{operation}/s',
    description: "One core's rate while it ran the latest such job.",
  });
  readonly #cleanThroughput = this.#meter.createHistogram('counterlab.core.clean_throughput', {
    unit: '{operation}/s',
    description: "One core's rate in a job's clean time. Its sum over its count is the mean.",
    advice: { explicitBucketBoundaries: [] },
  });
  readonly #duration = this.#meter.createHistogram('counterlab.job.duration', {
    ...SECONDS,
    description: 'From getting cores to the end of the run.',
  });
  readonly #wait = this.#meter.createHistogram('counterlab.queue.wait', {
    ...SECONDS,
    description: 'From being due to getting cores.',
  });

  countWait(kind: string, ms: number): void {
    this.#wait.record(Math.max(0, ms) / 1000, { 'counterlab.kind': kind });
  }

  countRun(kind: string, outcome: string, ms: number): void {
    this.#duration.record(ms / 1000, { 'counterlab.kind': kind, 'counterlab.outcome': outcome });
  }

  countWork(jobs: { activity: Activity[]; result: Result | undefined }[]): void {
    this.#countOps(jobs.flatMap(({ activity }) => activity));
    for (const { activity, result } of jobs) {
      for (const { label, workload } of activity) {
        for (const { cpu, opsPerSecond } of cleanRatesIn(result, label)) {
          this.#cleanThroughput.record(opsPerSecond, {
            ...workloadAttributes(workload!),
            ...coreAttribute(cpu),
            'counterlab.threads': workload!.threads,
          });
        }
      }
    }
  }

  /** The SDK sorts and hashes attributes at each call, so like work is added up first. */
  #countOps(activities: Activity[]): void {
    const byKind = new Map<string, { attributes: Attributes; ops: number; latestRate: number }>();
    for (const { workload, threads } of activities) {
      if (!workload) continue;
      for (const cpu of new Set(threads.map((thread) => thread.cpu))) {
        const onCore = threads.filter((thread) => thread.cpu === cpu);
        const attributes = Object.assign(workloadAttributes(workload), coreAttribute(cpu));
        const key = Object.values(attributes).join();
        const ops = sum(onCore.map((thread) => thread.ops));
        byKind.set(key, {
          attributes,
          ops: ops + (byKind.get(key)?.ops ?? 0),
          latestRate: perSecond(ops, Math.max(...onCore.map(({ busyMs }) => busyMs))),
        });
      }
    }
    for (const { attributes, ops, latestRate } of byKind.values()) {
      this.#ops.add(ops, attributes);
      this.#throughput.record(latestRate, attributes);
    }
  }
}
