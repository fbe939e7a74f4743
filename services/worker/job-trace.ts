import { SpanKind, type Attributes, type Span } from '@opentelemetry/api';
import { perSecond } from '../../lib/stats/rate.js';
import type { Activity } from '../../lib/engine/threads/activity.js';
import { layoutOf, type WorkloadSpec } from '../../lib/jobs/spec.js';
import type { JobRequest } from '../../lib/platform/store/job-record.js';
import type { Task } from '../../lib/platform/store/queues.js';
import { inside, parentFrom, startSpan } from '../../lib/platform/tracing.js';

export const workloadAttributes = (workload: WorkloadSpec): Attributes => ({
  'counterlab.kind': workload.kind,
  'counterlab.strategy': workload.strategy,
  'counterlab.layout': layoutOf(workload),
  'counterlab.runtime': workload.runtime,
});

export const coreAttribute = (cpu: number | null): Attributes =>
  cpu === null ? {} : { 'cpu.logical_number': cpu };

export function startProcessSpan(
  request: JobRequest,
  attempt: number,
  { part, merges }: Task,
  startTime: number,
): Span {
  const name = merges ? 'merge' : part ? 'process part' : 'process';
  return startSpan(name, parentFrom(request), {
    kind: SpanKind.CONSUMER,
    startTime,
    attributes: {
      'messaging.system': 'bullmq',
      'counterlab.job.id': request.id,
      'counterlab.kind': request.spec.kind,
      'counterlab.attempt': attempt,
      ...(part && { 'counterlab.part': part.index }),
    },
  });
}

export function traceWait(parent: Span, startTime: number, endTime: number, cpus?: number[]): void {
  if (!parent.isRecording()) return;
  const attributes = { 'counterlab.cores': cpus };
  startSpan('wait for cores', inside(parent), { startTime, attributes }).end(endTime);
}

/** Made afterwards from the threads' own clock readings, so that tracing adds nothing to a loop. */
export function traceThreads(parent: Span, activities: Activity[]): void {
  if (!parent.isRecording()) return;
  for (const { label, workload, runs, threads } of activities) {
    for (const [thread, { cpu, ops, startedAt, endedAt, busyMs }] of threads.entries()) {
      const attributes = Object.assign(
        workload ? workloadAttributes(workload) : {},
        coreAttribute(cpu),
      );
      attributes['counterlab.thread'] = thread;
      attributes['counterlab.ops'] = ops;
      attributes['counterlab.throughput'] = perSecond(ops, busyMs);
      if (label !== undefined) {
        attributes['counterlab.variant'] = label;
        attributes['counterlab.runs'] = runs;
        attributes['counterlab.busy_ms'] = busyMs;
      }
      startSpan(`thread ${thread}`, inside(parent), { startTime: startedAt, attributes }).end(
        endedAt,
      );
    }
  }
}
