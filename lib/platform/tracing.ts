import {
  propagation,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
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

export const endSpan = (span: Span): void => span.end(epochMs());

export const inside = (span: Span): Context => trace.setSpan(ROOT_CONTEXT, span);

/** `carrier` is a request's headers, or a job's stored `traceparent`. */
export const parentFrom = (carrier: object): Context => propagation.extract(ROOT_CONTEXT, carrier);

export function traceparentOf(span: Span): string | undefined {
  const carrier: { traceparent?: string } = {};
  propagation.inject(inside(span), carrier);
  return carrier.traceparent;
}

export function markFailed(span: Span, type: string, message: string): void {
  span.setStatus({ code: SpanStatusCode.ERROR, message }).setAttribute('error.type', type);
}
