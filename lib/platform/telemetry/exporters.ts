// What the standard OTEL_* settings ask for, as the SDK will read them.
import { refuse } from '../../spec/input/input-error.js';

export type Signal = 'traces' | 'metrics';

const setting = (name: string): string => process.env[`OTEL_${name.toUpperCase()}`]?.trim() ?? '';

const exportersOf = (signal: Signal): string[] =>
  setting(`${signal}_EXPORTER`)
    .toLowerCase()
    .split(/\s*,\s*/)
    .filter(Boolean);

/** The SDK would send to a default address. We send only to one that was asked for. */
export function isWanted(signal: Signal): boolean {
  const exporters = exportersOf(signal);
  if (setting('SDK_DISABLED').toLowerCase() === 'true' || exporters.join() === 'none') return false;
  return Boolean(
    exporters[0] ||
    setting(`EXPORTER_OTLP_${signal}_ENDPOINT`) ||
    setting('EXPORTER_OTLP_ENDPOINT'),
  );
}

function otlpAddress(signal: Signal): string {
  const protocol = setting(`EXPORTER_OTLP_${signal}_PROTOCOL`) || setting('EXPORTER_OTLP_PROTOCOL');
  const [own, shared] = [`${signal}_ENDPOINT`, 'ENDPOINT'].map((name) =>
    setting(`EXPORTER_OTLP_${name}`),
  );
  if (protocol === 'grpc') return own || shared || 'http://localhost:4317';
  return own || `${(shared || 'http://localhost:4318').replace(/\/$/, '')}/v1/${signal}`;
}

/** With no login or query, which may hold a secret. */
export function addressOf(signal: Signal): string {
  const addresses: Record<string, string> = {
    otlp: otlpAddress(signal),
    zipkin: setting('EXPORTER_ZIPKIN_ENDPOINT') || 'http://localhost:9411/api/v2/spans',
    prometheus: `${setting('EXPORTER_PROMETHEUS_HOST')}:${setting('EXPORTER_PROMETHEUS_PORT') || 9464}`,
  };
  const named = exportersOf(signal);
  return (named.length > 0 ? named : ['otlp'])
    .map((name) => (addresses[name] ?? name).replace(/[^/]*@|\?.*/g, ''))
    .join(', ');
}

/** Throws `InputError`. Call it before starting more than one process with these settings. */
export function refusePulledMetrics(): void {
  if (!isWanted('metrics') || !exportersOf('metrics').includes('prometheus')) return;
  refuse(
    'OTEL_METRICS_EXPORTER',
    'cannot be prometheus with several processes: each would serve its own metrics on the same port, and a scrape would see only one. Push them to Prometheus with OTEL_EXPORTER_OTLP_METRICS_ENDPOINT',
  );
}
