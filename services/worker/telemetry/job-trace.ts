// Spans are made afterwards from the threads' own clock readings, so that tracing adds nothing to a loop.
import { SpanKind, type Span } from '@opentelemetry/api';
import type { Activity, ThreadActivity } from '../../../lib/engine/threads/activity.js';
import type { JobRequest } from '../../../lib/platform/store/job-record.js';
import type { Task } from '../../../lib/platform/store/queues.js';
import { barName, shortNames, workloadName } from '../../../lib/platform/telemetry/span-names.js';
import {
  parentFrom,
  spansOf,
  startSpan,
  type AddSpan,
} from '../../../lib/platform/telemetry/tracing.js';
import type { CompareResult, Result } from '../../../lib/result/results.js';
import { isShaped } from '../../../lib/spec/shape.js';
import { perSecond } from '../../../lib/stats/rate.js';
import {
  cleanRatesIn,
  clientAttributes,
  coreAttribute,
  resultAttributes,
  shapeAttributes,
  workloadAttributes,
} from './attributes.js';
import { comparisonVerdict, whyUntypical } from './verdict-trace.js';

const EQUAL_WORK =
  'The bars below are one run of each variant, on the same number of operations. They are a picture, and no part of the verdict.';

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

/**
 * For the bars that tell a job's result. They stand beside its attempt and not inside it, since
 * each level of the tree cuts six letters from what Jaeger shows of a name.
 */
export const resultSpansOf = (attempt: Span, request: JobRequest): AddSpan =>
  spansOf(attempt, parentFrom(request));

export function traceWait(parent: Span, startTime: number, endTime: number, cpus?: number[]): void {
  if (parent.isRecording())
    spansOf(parent)('wait for cores', startTime, endTime, { 'counterlab.cores': cpus });
}

function traceLockWaits(span: Span, { lockWaits }: ThreadActivity): void {
  if (!lockWaits) return;
  span.setAttribute('counterlab.lock.waits', lockWaits.count);
  span.setAttribute('counterlab.lock.wait_ms', lockWaits.ms);
  for (const { at, ms, operation } of lockWaits.longest.toSorted((a, b) => a.at - b.at))
    span.addEvent('lock wait', { 'counterlab.lock': operation, 'counterlab.wait_ms': ms }, at);
}

/** A variant's bars show its run of equal work if it had one, and its figures are of all its rounds. */
function traceThreads(add: AddSpan, activity: Activity, name: string, result?: Result): void {
  const { label, workload, runs, threads, equalWork } = activity;
  const cleanRates = cleanRatesIn(result, label);
  for (const [thread, own] of threads.entries()) {
    const { cpu, ops, busyMs } = own;
    const shown = equalWork?.threads[thread] ?? own;
    const attributes = Object.assign(
      workload ? workloadAttributes(workload) : {},
      coreAttribute(cpu),
    );
    if (workload && isShaped(workload)) Object.assign(attributes, shapeAttributes(workload));
    if (workload) Object.assign(attributes, clientAttributes(workload));
    attributes['counterlab.thread'] = thread;
    attributes['counterlab.ops'] = ops;
    attributes['counterlab.throughput'] = perSecond(ops, busyMs);
    const clean = cpu === null ? undefined : cleanRates.find((core) => core.cpu === cpu);
    if (clean) attributes['counterlab.clean_throughput'] = clean.opsPerSecond;
    if (equalWork) attributes['counterlab.shown_ops'] = shown.ops;
    if (label !== undefined) {
      attributes['counterlab.variant'] = label;
      attributes['counterlab.runs'] = runs;
      attributes['counterlab.busy_ms'] = busyMs;
    }
    const { startedAt, endedAt } = shown;
    const bar = add(barName(name, shown.cpu, thread), startedAt, endedAt, attributes);
    traceLockWaits(bar, shown);
  }
}

const extentOf = (threads: ThreadActivity[]): [from: number, to: number] => [
  Math.min(...threads.map(({ startedAt }) => startedAt)),
  Math.max(...threads.map(({ endedAt }) => endedAt)),
];

function traceComparison(add: AddSpan, activities: Activity[], result: CompareResult): void {
  const names = shortNames(result.variants.map(({ spec }) => spec));
  const short = (name: string | undefined): string =>
    names[result.variants.findIndex((variant) => variant.name === name)]!;
  const { name, attributes } = comparisonVerdict(result, short);
  const [from, to] = extentOf(activities.flatMap(({ threads }) => threads));
  add(name, from, to, { ...attributes, ...resultAttributes(result) });

  const shown = activities.flatMap(({ equalWork }) => equalWork?.threads ?? []);
  if (shown.length > 0) {
    const doubt = whyUntypical(activities, result);
    add(doubt ? 'equal work, untypical' : 'equal work', to, extentOf(shown)[1], {
      'counterlab.note': doubt ? `${EQUAL_WORK} ${doubt}` : EQUAL_WORK,
    });
  }
  for (const activity of activities) traceThreads(add, activity, short(activity.label), result);
}

/** With no result, the run was stopped or failed. */
export function traceRun(
  span: Span,
  request: JobRequest,
  activities: Activity[],
  result: Result | undefined,
): void {
  if (!span.isRecording()) return;
  if (result?.kind === 'compare')
    return traceComparison(resultSpansOf(span, request), activities, result);
  if (result) span.setAttributes(resultAttributes(result));
  for (const activity of activities) {
    const { workload } = activity;
    traceThreads(spansOf(span), activity, workload ? workloadName(workload) : '', result);
  }
}
