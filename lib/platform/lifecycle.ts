// How each of our processes starts, shows its threads and ends.
import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { describeThreads, dumpOnCrash, dumpOnSignal } from '../stacks/index.js';
import type { Role } from './log.js';
import type { Settings } from './settings.js';
import { scaled } from './timeouts.js';

/** The service cannot start or carry on, for a reason that its user can mend. */
export class StartError extends Error {
  override name = 'StartError';
}

/** What a supervised process sends once it is serving. */
export interface ReadyMessage {
  type: 'ready';
  port?: number;
}

/** What it sends each `PULSE_MS`, and what its parent answers. */
export interface PulseMessage {
  type: 'pulse';
}

export const PULSE_MS = scaled(1000);
/** The other side is frozen after this many. Counting, not timing, forgives a pause of both. */
export const MOST_MISSED_PULSES = 5;

/** On top of the drain: time to hand jobs back and to flush telemetry. */
export const CLOSING_MS = 3000;

/** A terminal and npm each pass on the same Ctrl-C, so only a later one means "now". */
const REPEAT_AFTER_MS = 1000;

export function installDiagnostics(role: Role, { traceback, workerHost }: Settings): void {
  describeThreads(() => ({ labels: { role, host: workerHost } }));
  dumpOnSignal({ system: traceback === 'system' || traceback === 'crash' });
  dumpOnCrash(traceback);
}

/** With the code that a shell gives a command which that signal ended. */
export const exitAfter = (signal: NodeJS.Signals): never =>
  process.exit(128 + constants.signals[signal]);

/** For the process that the user started: resolves at the first signal, and exits at a second. */
export function stopRequested(): Promise<NodeJS.Signals> {
  let firstAt = Infinity;
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => {
        if (performance.now() - firstAt > REPEAT_AFTER_MS) exitAfter(signal);
        firstAt = Math.min(firstAt, performance.now());
        resolve(signal);
      });
    }
  });
}

/** For a supervised process: its parent orders the shutdown, and it never outlives that parent. */
export function parentRequestedStop(): Promise<void> {
  for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => undefined);
  process.on('disconnect', () => process.exit(1));
  if (!process.connected) process.exit(1);
  setInterval(() => tellParent({ type: 'pulse' } satisfies PulseMessage), PULSE_MS).unref();
  return new Promise((resolve) => process.on('SIGTERM', () => resolve()));
}

export function tellParent(message: object): void {
  // With a callback, a closed channel is no error. The `disconnect` event follows.
  process.send!(message, () => undefined);
}

/** Undefined if `work` fails or takes over `ms`: with Redis or a collector down it may never end. */
export async function atMost<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  const timer = new AbortController();
  const value = await Promise.race([work, delay(ms, undefined, timer)]).catch(() => undefined);
  timer.abort();
  return value;
}

/** Calls `step` now, and again `ms` after each call has settled, until the returned function is called. */
export function repeat(
  ms: number,
  step: () => Promise<unknown>,
  onError: (error: unknown) => void,
): () => void {
  let timer: NodeJS.Timeout | undefined;
  let isStopped = false;
  const run = async (): Promise<void> => {
    await step().catch(onError);
    if (!isStopped) timer = setTimeout(() => void run(), ms);
  };
  void run();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
