// The SDK keeps quiet when an export fails. This says so once for each outage, with the address.
import { diag, DiagLogLevel, type DiagLogger } from '@opentelemetry/api';
import { causeOf, type Log } from '../log.js';
import { addressOf, type Signal } from './exporters.js';

/** The SDK does not tell of a success, so a failure after this long without one is a new outage. */
const NEW_OUTAGE_AFTER_MS = 10 * 60_000;

/** Returns the SDK's error handler. */
export function watchExports(log: Log, signals: Signal[]): (error: unknown) => void {
  const failedAt = new Map<Signal, number>();
  const onError = (error: unknown): void => {
    const cause = causeOf(error);
    const isOfMetrics = cause.startsWith('PeriodicExportingMetricReader');
    const signal = isOfMetrics || !signals.includes('traces') ? 'metrics' : 'traces';
    if (performance.now() - (failedAt.get(signal) ?? -Infinity) > NEW_OUTAGE_AFTER_MS)
      log.warn(
        { signal, address: addressOf(signal), cause: cause.replace(/^Periodic\w+: /, '') },
        'an export failed, and telemetry is being dropped',
      );
    failedAt.set(signal, performance.now());
  };
  // A metrics export that times out, or whose port is taken, reaches no error handler.
  const error = (told: unknown): void => {
    const cause = causeOf(told);
    if (/metrics export timed out/.test(cause)) onError(cause);
    if (/^listen /.test(cause)) onError(`PeriodicExportingMetricReader: ${cause}`);
  };
  if (!process.env.OTEL_LOG_LEVEL) diag.setLogger({ error } as DiagLogger, DiagLogLevel.ERROR);
  return onError;
}
