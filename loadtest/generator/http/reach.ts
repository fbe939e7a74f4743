import { buildConnector } from 'undici';
import { ServiceError } from '../../../lib/client/client.js';

const CONNECT_MS = 5000;

/** A wrong address should be one clear error, not a test's worth of failed requests. It sends none. */
export async function checkOrigins(origins: string[]): Promise<void> {
  const connect = buildConnector({ timeout: CONNECT_MS });
  const reach = (origin: string): Promise<void> =>
    new Promise((resolve, reject) => {
      const { protocol, host, hostname, port } = new URL(origin);
      const address = { protocol, host, port, hostname: hostname.replace(/^\[|\]$/g, '') };
      connect(address, (error: NodeJS.ErrnoException | null, socket) => {
        socket?.destroy();
        if (!error) return resolve();
        reject(new ServiceError(0, `cannot reach ${origin} (${error.code ?? error.message})`));
      });
    });
  await Promise.all(origins.map(reach));
}
