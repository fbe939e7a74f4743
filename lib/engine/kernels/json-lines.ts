import type { Socket } from 'node:net';

export const sendJsonLine = (socket: Socket, message: object): void =>
  void socket.write(`${JSON.stringify(message)}\n`);

export function onJsonLines(socket: Socket, listener: (message: unknown) => void): void {
  let unfinished = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = (unfinished + text).split('\n');
    unfinished = lines.pop()!;
    for (const line of lines) listener(JSON.parse(line));
  });
}
