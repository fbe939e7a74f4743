import { Writable } from 'node:stream';
import { threadId } from 'node:worker_threads';
import { destination, pino, type DestinationStream, type Logger } from 'pino';
import { dumpId } from '../stacks/capture/notes.js';
import type { Settings } from './settings.js';

export type Log = Logger;
export type Role = 'api' | 'primary' | 'worker';

const STDERR = 2;

async function openStream(): Promise<DestinationStream> {
  // Written at once, so that the last lines before a crash are not lost.
  if (!process.stderr.isTTY) return destination({ dest: STDERR, sync: true });
  const { build } = await import('pino-pretty');
  return build({
    // A line of progress may be standing where this one starts.
    destination: new Writable({
      write(line: Buffer, _, done) {
        process.stderr.write(`\r\x1b[K${line.toString()}`);
        done();
      },
    }),
    singleLine: true,
    colorize: !process.env.NO_COLOR,
    ignore: 'host,thread',
  });
}

/** JSON lines on standard error, or plain ones on a terminal. Outside text goes in fields, never in `msg`. */
export async function createLog(
  role: Role,
  settings: Settings,
  busyThreads = (): number => 0,
): Promise<Log> {
  const base = {
    name: role,
    host: settings.workerHost,
    pid: process.pid,
    thread: dumpId(threadId),
  };
  const mixin = (): object => ({ busyThreads: busyThreads() });
  return pino({ level: settings.logLevel, base, mixin }, await openStream());
}

/** Only the message: a Redis error's other fields hold the command, which may hold the password. */
export const causeOf = (error: unknown): string =>
  error instanceof Error
    ? error.message || ((error as NodeJS.ErrnoException).code ?? error.name)
    : String(error);
