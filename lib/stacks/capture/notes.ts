import { hostname } from 'node:os';
import { emptyThread, type Frame, type Thread } from '../thread.js';

/** What the owner of a thread knows and its stack cannot show. */
export interface ThreadNote {
  state?: string;
  waitMs?: number;
  locked?: boolean;
  createdBy?: Frame;
  labels?: Record<string, string>;
}

type Describe = (threadId: number) => ThreadNote | undefined;

const describers = new Set<{ describe: Describe }>();

/**
 * Has `describe` asked about each `worker_threads` id (0 is the main thread) at every dump, until
 * the returned function is called. Notes are merged, and the later describer wins a field.
 */
export function describeThreads(describe: Describe): () => void {
  const registration = { describe };
  describers.add(registration);
  return () => void describers.delete(registration);
}

const IDS_PER_PROCESS = 1e6;
/** Above any process id that Linux or macOS hands out. */
const PROCESS_IDS = 1e7;

/** In containers, process ids are small and repeat, so four digits from the host's name go in front. */
const hostDigits = [...hostname()].reduce(
  (hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 8999,
  0,
);
const PROCESS = process.pid < 100 ? (1000 + hostDigits) * 1000 + process.pid : process.pid;

/** The id printed for a thread of this process: 4242000003 is thread 3 of process 4242. */
export function dumpId(threadId: number): number {
  const millions = Math.floor(threadId / IDS_PER_PROCESS);
  return (millions * PROCESS_IDS + PROCESS) * IDS_PER_PROCESS + (threadId % IDS_PER_PROCESS);
}

/** The record of a thread of this process, with all that its describers say and no frames yet. */
export function describedThread(
  threadId: number,
  observedState: string,
  observed: ThreadNote = {},
): Thread {
  const thread = emptyThread(dumpId(threadId), observedState);
  const labels: Record<string, string> = { pid: String(process.pid), thread: String(threadId) };
  for (const note of [
    observed,
    ...[...describers].map(({ describe }) => ask(describe, threadId)),
  ]) {
    thread.state = note.state ?? thread.state;
    thread.locked = note.locked ?? thread.locked;
    if (note.createdBy) thread.createdBy = { ...note.createdBy };
    if (note.waitMs !== undefined && Number.isFinite(note.waitMs) && note.waitMs >= 0) {
      thread.waitMinutes = Math.floor(note.waitMs / 60_000);
      labels.waitMs = String(Math.round(note.waitMs));
    }
    Object.assign(labels, note.labels);
  }
  return { ...thread, labels };
}

/** Dumps are taken when things are broken, so a failing describer must not cost the stacks. */
function ask(describe: Describe, threadId: number): ThreadNote {
  try {
    return describe(threadId) ?? {};
  } catch (error) {
    return { labels: { describeError: error instanceof Error ? error.message : 'unknown' } };
  }
}
