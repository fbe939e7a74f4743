import type { AddressInfo } from 'node:net';
import { atMost, CLOSING_MS } from '../../lib/platform/lifecycle.js';
import { listen } from '../../lib/platform/listen.js';
import { createLog } from '../../lib/platform/log.js';
import type { Settings } from '../../lib/platform/settings.js';
import { startTelemetry } from '../../lib/platform/telemetry/start.js';
import { createApp } from './http/app.js';
import { serverFor } from './http/server.js';
import { startServices } from './services.js';

/** Serves until `stop` resolves, then answers what is open and exits. */
export async function serveApi(
  settings: Settings,
  stop: Promise<unknown>,
  onListening: (port: number) => void,
): Promise<never> {
  const log = await createLog('api', settings);
  const flushTelemetry = await startTelemetry('api', settings, log);
  const services = await startServices(settings, log);
  const server = serverFor(createApp(services));
  await listen(server, settings).catch(async (error: unknown) => {
    await atMost(CLOSING_MS / 3, services.stop());
    throw error;
  });
  const { address, port } = server.address() as AddressInfo;
  // Port 0 has only now been chosen, and load jobs are sent to it.
  settings.port = port;
  log.info({ address, port }, 'API ready');
  onListening(port);

  await stop;
  const closed = new Promise((resolve) => server.close(resolve));
  // A connection that is kept alive would otherwise go on bringing requests.
  setInterval(() => {
    services.waiters.releaseAll();
    server.closeIdleConnections();
  }, 20);
  await atMost(CLOSING_MS / 3, Promise.allSettled([services.stop(), closed]));
  await atMost(CLOSING_MS / 2, flushTelemetry());
  process.exit(0);
}
