// A server that costs less than any client. It is given a delay and a stall in ms, and prints its port.
import { createServer } from 'node:net';

const ANSWER = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const STALL_AFTER_MS = 2000;

const [delayMs = 0, stallMs = 0] = process.argv.slice(2).map(Number);
let stallsAt: number | undefined;

function waitMs(): number {
  const now = performance.now();
  stallsAt ??= now + STALL_AFTER_MS;
  return delayMs + (now < stallsAt ? 0 : Math.max(0, stallsAt + stallMs - now));
}

const server = createServer({ noDelay: true }, (socket) => {
  const answer = (): boolean => socket.write(ANSWER);
  // Each GET comes in one piece, and none before the last one's answer.
  socket
    .on('error', () => undefined)
    .on('data', () => (delayMs ? setTimeout(answer, waitMs()) : answer()));
}).listen(0, '127.0.0.1', () => console.log((server.address() as { port: number }).port));
