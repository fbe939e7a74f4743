// What most programs with worker threads do: one thread owns the count, and the others post to it.
// Nothing is shared, so nothing needs a lock. But each add is copied twice and passes through two
// event loops, and a thread that has gone to sleep must first be woken by the kernel.
import { once } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import { remoteKernel, type RemoteContext } from '../remote.js';
import { int64At } from '../kernel.js';

interface PortCaller {
  port: MessagePort;
  onAnswer?: (count: number) => void;
}

function ask(client: PortCaller, amount: number): Promise<number> {
  client.port.postMessage(amount);
  return new Promise((resolve) => (client.onAnswer = resolve));
}

export default remoteKernel({
  async serve({ route: ports, cell }: RemoteContext<MessagePort[]>, onAnswer) {
    let count = 0;
    for (const port of ports) {
      port.on('message', (amount: number) => {
        port.postMessage((count += amount));
        onAnswer();
      });
    }
    await Promise.all(ports.map((port) => once(port, 'close')));
    int64At(cell)[0]! += BigInt(count);
  },
  connect: ({ route: ports }) =>
    ports.map((port) => {
      const client: PortCaller = { port };
      port.on('message', (count: number) => client.onAnswer!(count));
      return client;
    }),
  add: (client) => ask(client, 1),
  read: (client) => ask(client, 0),
  close: (clients) => clients.forEach(({ port }) => port.close()),
});
