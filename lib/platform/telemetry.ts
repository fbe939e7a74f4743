import { randomUUID } from 'node:crypto';
import type { Role } from './log.js';
import type { Settings } from './settings.js';
import { VERSION } from './version.js';

export type Flush = () => Promise<void>;

/** The SDK would send to a default address. We send only to one that was asked for. */
function isWanted(signal: 'TRACES' | 'METRICS'): boolean {
  const setting = (name: string): string => process.env[`OTEL_${name}`]?.trim().toLowerCase() ?? '';
  const exporter = setting(`${signal}_EXPORTER`);
  if (setting('SDK_DISABLED') === 'true' || exporter === 'none') return false;
  return Boolean(
    exporter || setting(`EXPORTER_OTLP_${signal}_ENDPOINT`) || setting('EXPORTER_OTLP_ENDPOINT'),
  );
}

/** Call it before making any instrument. Returns what to call on the way out. */
export async function startTelemetry(role: Role, { workerHost }: Settings): Promise<Flush> {
  const [traces, metrics] = [isWanted('TRACES'), isWanted('METRICS')];
  if (!traces && !metrics) return () => Promise.resolve();
  const { NodeSDK, resources } = await import('@opentelemetry/sdk-node');
  const sdk = new NodeSDK({
    resource: resources.defaultResource().merge(
      resources.resourceFromAttributes({
        'service.name': `counterlab-${role}`,
        'service.version': VERSION,
        // Without it, the counters of a cluster's processes would overwrite each other.
        'service.instance.id': randomUUID(),
        'host.name': workerHost,
        'process.pid': process.pid,
      }),
    ),
    resourceDetectors: [resources.envDetector],
    // Parents are passed by hand, which spares every promise the cost of async hooks.
    contextManager: null as never,
    logRecordProcessors: [],
    ...(!traces && { spanProcessors: [] }),
    ...(!metrics && { metricReaders: [] }),
  });
  sdk.start();
  return () => sdk.shutdown();
}
