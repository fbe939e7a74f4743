import { inspect, types } from 'node:util';
import { threadId as currentThreadId } from 'node:worker_threads';
import { mentionsOpening } from '../unwrap/openings.js';
import { captureOutside } from './capture.js';
import { formatDump } from '../print/format.js';
import { describedThread } from './notes.js';
import { parseSites, toFrames, type Boundary } from './sites.js';
import { writeToStderr } from './stderr.js';
import { printable } from '../syntax.js';
import type { Thread } from '../thread.js';
import type { Traceback } from './traceback.js';

export interface CrashOptions {
  /** The `worker_threads` id of the thread that failed. Default: the calling thread. */
  threadId?: number;
  /** The threads as they were at the failure. Default: as they are now. */
  others?: Thread[];
}

const CRASH_EXIT_CODE = 2;
/** Also ends a chain of causes that loops. */
const MAX_CAUSES = 5;

/** The cause, the stacks that `traceback` asks for, and the cause again for a log that is cut. */
export function formatCrash(
  error: unknown,
  traceback: Traceback,
  options: CrashOptions = {},
): string {
  return formatCause(error) + formatAfterCause(error, traceback, options, formatCrash);
}

let crashListener: ((error: unknown) => void) | undefined;

/**
 * On an uncaught exception or rejection, prints the crash and exits with 2, or aborts for `crash`.
 * A second call replaces the first.
 */
export function dumpOnCrash(traceback: Traceback): void {
  const onCrash = (error: unknown) => {
    try {
      // The cause goes out alone, in case a worker in a native call holds up the capture.
      writeToStderr(formatCause(error));
      writeToStderr(formatAfterCause(error, traceback, {}, onCrash));
    } finally {
      if (traceback === 'crash') abort();
      process.exit(CRASH_EXIT_CODE);
    }
  };
  for (const event of ['uncaughtException', 'unhandledRejection']) {
    if (crashListener) process.off(event, crashListener);
    process.on(event, onCrash);
  }
  crashListener = onCrash;
}

function abort(): void {
  // `process.abort` prints Node's native stack, after which the cause would no longer be last.
  if (process.platform !== 'win32') process.kill(process.pid, 'SIGABRT');
  process.abort();
}

function formatAfterCause(
  error: unknown,
  traceback: Traceback,
  { threadId = currentThreadId, others }: CrashOptions,
  boundary: Boundary,
): string {
  if (traceback === 'none') return '';
  const system = traceback === 'system' || traceback === 'crash';
  const failed = failedThread(error, threadId, system);
  const rest = traceback === 'single' ? [] : (others ?? captureOutside(boundary, system));
  const threads = [failed, ...rest.filter(({ id }) => id !== failed.id)];
  return `\n${formatDump(threads)}\n${formatCause(error)}`;
}

function failedThread(error: unknown, threadId: number, system: boolean): Thread {
  const { stack, message } = Object(error) as { stack?: unknown; message?: unknown };
  // The message may itself quote a stack.
  const trace = typeof stack === 'string' ? stack.replace(`: ${String(message)}\n`, '\n') : '';
  const sites = parseSites(trace.split('\n'));
  return {
    ...describedThread(threadId, 'running'),
    state: 'running',
    frames: toFrames(sites, system),
    elided: sites.length >= Error.stackTraceLimit,
  };
}

/** One line, so that no message can pass for a record and `tail -1` shows all of it. */
function formatCause(error: unknown): string {
  const causes = [describeError(error)];
  for (let link = error; isError(link) && causes.length < MAX_CAUSES;) {
    link = link.cause ?? (link instanceof AggregateError ? link.errors[0] : undefined);
    if (link !== undefined) causes.push(describeError(link));
  }
  const text = printable(causes.join('; caused by '));
  // The reader finds a dump even with its line ends escaped, so the words that open one are parted.
  return `panic: ${mentionsOpening(text) ? text.replace(/(?<=oroutine|runtime|labels:|by) /g, '\\u0020') : text}\n`;
}

/** Leaves out an error's other properties: clients put their settings and passwords there. */
function describeError(error: unknown): string {
  if (typeof error === 'string') return error;
  const { name = 'Error', message } = Object(error) as Partial<Error>;
  if (typeof message === 'string') return message ? `${name}: ${message}` : name;
  return inspect(error, { depth: -1 });
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}
