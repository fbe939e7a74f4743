// The program of the process that owns an `ipc` count. Its argument is its core.
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { onJsonLines, sendJsonLine } from '../kernels/json-lines.js';
import { loadLibc } from '../machine/libc.js';

/** A socket's whole path must fit in about 100 bytes. */
const LONGEST_PARENT = 64;

const [cpu] = process.argv.slice(2);
if (cpu !== undefined) (await loadLibc())?.pinTo(Number(cpu));

// It ends with its parent, and not before, whatever the terminal sends to them both.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'])
  process.on(signal, () => undefined);
if (!process.connected) process.exit();
process.on('disconnect', () => process.exit());

const parent = Buffer.byteLength(tmpdir()) > LONGEST_PARENT ? '/tmp' : tmpdir();
const folder = mkdtempSync(path.join(parent, 'counterlab-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

let count = 0;
process.on('message', () => {
  process.send!(count);
  count = 0;
});

const socketPath = path.join(folder, 'owner.sock');
createServer((socket) => {
  socket.on('error', () => undefined);
  onJsonLines(socket, (request) => {
    count += (request as { add: number }).add;
    sendJsonLine(socket, { count });
  });
}).listen(socketPath, () => process.send!(socketPath));
