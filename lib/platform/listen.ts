import { once } from 'node:events';
import { isIPv6, type AddressInfo, type Server } from 'node:net';
import { StartError } from './lifecycle.js';
import type { Settings } from './settings.js';

interface Address {
  host: string;
  port: number;
}

const isLoopback = (address: string): boolean => /^(::ffff:)?127\.|^::1$/.test(address);

/** Rejects with `StartError` if the address cannot be had, or would be open to anyone. */
export async function listen(server: Server, settings: Settings): Promise<void> {
  const { host, port, apiToken, allowsNoToken } = settings;
  await once(server.listen(port, host), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    throw new StartError(
      code === 'EADDRINUSE'
        ? `port ${port} on ${host} is already in use. Choose another with --port or PORT`
        : `cannot listen on port ${port} of ${host} (${code}). Check HOST and PORT`,
    );
  });
  // HOST may be a name, so only the bound address tells. No connection has been accepted yet.
  if (apiToken || allowsNoToken || isLoopback((server.address() as AddressInfo).address)) return;
  server.close();
  throw new StartError(
    `HOST ${host} is beyond loopback, where anyone could run jobs and read thread dumps. Set API_TOKEN, or ALLOW_NO_TOKEN=1 if something else guards the port`,
  );
}

/** Where a client on this machine finds a server that listens there. */
export function urlOf({ host, port }: Address): string {
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  return `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}
