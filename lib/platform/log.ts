import { threadId } from 'node:worker_threads';
import { pino, type DestinationStream, type Logger } from 'pino';
import { dumpId } from '../stacks/capture/notes.js';
import type { Settings } from './settings.js';
import { droppedWrites, writeOrDrop } from './stderr.js';

export type Log = Logger;
export type Role = 'api' | 'primary' | 'worker';

async function openStream(): Promise<DestinationStream> {
  if (!process.stderr.isTTY) return { write: writeOrDrop };
  const { prettyFactory } = await import('pino-pretty');
  const pretty = prettyFactory({
    singleLine: true,
    colorize: !process.env.NO_COLOR,
    ignore: 'host,thread',
  });
  // A line of progress may be standing where this one starts.
  return { write: (line) => writeOrDrop(`\r\x1b[K${pretty(line)}`) };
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
  const mixin = (): object => ({
    busyThreads: busyThreads(),
    droppedLines: droppedWrites() || undefined,
  });
  return pino({ level: settings.logLevel, base, mixin }, await openStream());
}

/** Only the message: a Redis error's other fields hold the command, which may hold the password. */
export const causeOf = (error: unknown): string =>
  error instanceof Error
    ? error.message || ((error as NodeJS.ErrnoException).code ?? error.name)
    : String(error);
