import { randomUUID } from 'node:crypto';
import {
  propagation,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
  type Attributes,
  type Context,
  type Span,
  type SpanOptions,
} from '@opentelemetry/api';

const tracer = trace.getTracer('counterlab');

/** Milliseconds since 1970, finer than `Date.now()` but still following the clock when it is set. */
export function epochMs(): number {
  const fine = performance.timeOrigin + performance.now();
  return Math.abs(fine - Date.now()) > 5 ? Date.now() : fine;
}

/** The SDK starts spans on a whole millisecond, which would put short ones out of order. */
export const startSpan = (name: string, parent: Context, options: SpanOptions = {}): Span =>
  tracer.startSpan(name, { startTime: epochMs(), ...options }, parent);

const children = new WeakMap<Span, [child: Span, endTime: number][]>();

/**
 * Holds a span that is over until its parent is, so that they are exported together. Jaeger warns
 * of a missing parent in a trace that is opened in between, and keeps the warning.
 */
export function endWith(parent: Span, child: Span, endTime = epochMs()): void {
  if (!parent.isRecording()) return endSpan(child, endTime);
  if (!children.has(parent)) children.set(parent, []);
  children.get(parent)!.push([child, endTime]);
}

export function endSpan(span: Span, endTime = epochMs()): void {
  span.end(endTime);
  for (const [child, childEndTime] of children.get(span) ?? []) endSpan(child, childEndTime);
}

/** Adds a span for something that has already happened. It can be added to until it is exported. */
export type AddSpan = (name: string, from: number, to: number, attributes: Attributes) => Span;

/** The spans are exported when `holder` ends, and are its children unless `parent` is given. */
export const spansOf =
  (holder: Span, parent = inside(holder)): AddSpan =>
  (name, startTime, endTime, attributes) => {
    const span = startSpan(name, parent, { startTime, attributes });
    endWith(holder, span, endTime);
    return span;
  };

export const inside = (span: Span): Context => trace.setSpan(ROOT_CONTEXT, span);

/** `carrier` is a request's headers, or a job's stored `traceparent`. */
export const parentFrom = (carrier: object): Context => propagation.extract(ROOT_CONTEXT, carrier);

/** The parent of a trace that is not recorded, here or in a worker. */
export function unsampledParent(): Context {
  const traceId = randomUUID().replaceAll('-', '');
  return parentFrom({ traceparent: `00-${traceId}-${traceId.slice(16)}-00` });
}

export function traceparentOf(span: Span): string | undefined {
  const carrier: { traceparent?: string } = {};
  propagation.inject(inside(span), carrier);
  return carrier.traceparent;
}

export function markFailed(span: Span, type: string, message: string): void {
  span.setStatus({ code: SpanStatusCode.ERROR, message }).setAttribute('error.type', type);
}
