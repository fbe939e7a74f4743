// What a cluster's workers do: one process owns the count, and the others send to it. As in
// process.send, a message is a line of JSON on a Unix socket, so each add is four system calls and
// two wake-ups. In return the count outlives any client. The owner is backends/owner-main.ts.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { remoteKernel, type RemoteContext } from '../remote.js';
import { onJsonLines, sendJsonLine } from '../json-lines.js';

interface SocketCaller {
  socket: Socket;
  waiter?: { resolve: (answer: unknown) => void; reject: (error: Error) => void };
}

function ask(client: SocketCaller, add: number): Promise<unknown> {
  sendJsonLine(client.socket, { add });
  return new Promise((resolve, reject) => (client.waiter = { resolve, reject }));
}

async function clientOf(path: string): Promise<SocketCaller> {
  const client: SocketCaller = { socket: connect(path) };
  const fail = (): void => client.waiter?.reject(new Error('the process that owns the count left'));
  onJsonLines(client.socket, (answer) => client.waiter!.resolve(answer));
  await once(client.socket.on('error', fail).on('close', fail), 'connect');
  return client;
}

export default remoteKernel({
  connect: ({ route, clients }: RemoteContext<string>) =>
    Promise.all(Array.from({ length: clients }, () => clientOf(route))),
  add: (client) => ask(client, 1),
  read: (client) => ask(client, 0),
  close: (clients) => clients.forEach(({ socket }) => socket.destroy()),
});
