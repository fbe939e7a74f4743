import { randomUUID } from 'node:crypto';
import type { Log, Role } from '../log.js';
import { bootId } from '../machine.js';
import type { Settings } from '../settings.js';
import { VERSION } from '../version.js';
import { watchExports } from './export-failures.js';
import { isWanted } from './exporters.js';

export type Flush = () => Promise<void>;

/** With the SDK's own 5 s, a job's link would open an empty trace. */
const SPAN_DELAY_MS = 400;

/** Call it before making any instrument. Returns what to call on the way out. */
export async function startTelemetry(
  role: Role,
  { workerHost }: Settings,
  log: Log,
): Promise<Flush> {
  const signals = (['traces', 'metrics'] as const).filter(isWanted);
  if (signals.length === 0) return () => Promise.resolve();
  const { NodeSDK, core, resources } = await import('@opentelemetry/sdk-node');
  const onError = watchExports(log, signals);
  core.setGlobalErrorHandler(onError);
  process.env.OTEL_BSP_SCHEDULE_DELAY ||= String(SPAN_DELAY_MS);
  const sdk = new NodeSDK({
    resource: resources.defaultResource().merge(
      resources.resourceFromAttributes({
        'service.name': `counterlab-${role}`,
        'service.version': VERSION,
        // Without it, the counters of a cluster's processes would overwrite each other.
        'service.instance.id': randomUUID(),
        'host.name': workerHost,
        // Jaeger would take containers of one machine to have clocks of their own, and warn of skew.
        'host.id': bootId(),
        'process.pid': process.pid,
      }),
    ),
    resourceDetectors: [resources.envDetector],
    // Parents are passed by hand, which spares every promise the cost of async hooks.
    contextManager: null as never,
    logRecordProcessors: [],
    ...(!signals.includes('traces') && { spanProcessors: [] }),
    ...(!signals.includes('metrics') && { metricReaders: [] }),
  });
  sdk.start();
  return () => sdk.shutdown().catch(onError);
}
