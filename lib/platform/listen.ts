import { once } from 'node:events';
import { isIPv6, type Server } from 'node:net';
import { StartError } from './lifecycle.js';

interface Address {
  host: string;
  port: number;
}

export async function listen(server: Server, { host, port }: Address): Promise<void> {
  await once(server.listen(port, host), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    throw new StartError(
      code === 'EADDRINUSE'
        ? `port ${port} on ${host} is already in use. Choose another with --port or PORT`
        : `cannot listen on port ${port} of ${host} (${code}). Check HOST and PORT`,
    );
  });
}

/** Where a client on this machine finds a server that listens there. */
export function urlOf({ host, port }: Address): string {
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  return `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}
