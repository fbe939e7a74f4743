// What the checked threads tell the report. Each writes at once, since any may be killed at any time.
import fs from 'node:fs';
import path from 'node:path';
import { threadId } from 'node:worker_threads';

// Taken now, before the program can mock them.
const { appendFileSync, readdirSync, readFileSync } = fs;

/** Names the run's temporary folder to every process of the program. */
export const FOLDER_SETTING = 'COUNTERLAB_CHECK';
let folder = process.env[FOLDER_SETTING];

/** The same even if the program clears its environment. */
export const runFolder = (): string => (folder ??= process.env[FOLDER_SETTING]!);

/** Node's name for the script of an `eval` worker. */
export const INLINE_WORKER = '[worker eval]';

/** For code given to `eval` or `Function`. */
export const EVAL = '[eval]';

/** A position in rewritten code, counted from 1. */
export interface CallFrame {
  name: string;
  file: string;
  line: number;
  column: number;
}

/** An access's kind is these bits. */
export const READ = 0;
export const WRITE = 1;
export const ATOMIC = 2;

/** `point` names a thread and one of its stacks. */
export interface Access {
  point: number;
  kind: number;
}

export interface RaceEntry {
  type: 'race';
  memory: number;
  element: string;
  earlier: Access;
  later: Access;
}

/** One access, which stands for `weight` of them. */
export type AccessSample = [
  memory: number,
  byteOffset: number,
  bytes: number,
  kind: number,
  point: number,
  weight: number,
];

/** Samples from a time in which the thread did not wait for another. */
export interface SegmentEntry {
  type: 'segment';
  slot: number;
  epoch: number;
  /** By slot: the last epoch of each thread that this one has waited for. */
  waitedFor: number[];
  fromMs: number;
  toMs: number;
  /** The thread's `lateness` by then. */
  lateMs: number;
  samples: AccessSample[];
}

export interface LockPlace {
  /** Such as `Mutex`. */
  kind: string;
  memory: number;
  byteOffset: number;
}

export const lockId = ({ memory, byteOffset }: LockPlace): string => `${memory} ${byteOffset}`;

/** One lock, as a thread took it or asked for it. */
export interface LockUse extends LockPlace {
  isToRead: boolean;
  /** 0 if its stack was not taken. */
  point: number;
}

/** A thread asked for one lock while it held others, or asked to write with an `RWLock`. */
export interface NestingEntry {
  type: 'nesting';
  held: LockUse[];
  wanted: LockUse;
}

/** The time that this thread took to start and to rewrite its files, which is not the program's doing. */
export const lateness = { ms: 0 };

export type Entry =
  | RaceEntry
  | SegmentEntry
  | NestingEntry
  | { type: 'process' }
  | { type: 'script'; name: string; stored: string; lineOffset: number }
  | { type: 'worker'; id: number; stack: CallFrame[] }
  | { type: 'memory'; id: number; bytes: number; isAligned: boolean; stack: CallFrame[] }
  | { type: 'point'; id: number; stack: CallFrame[]; view?: ViewType }
  | { type: 'used' }
  /** Something that was not watched. */
  | { type: 'gap'; text: string; point?: number };

/** In place of a view's name, for a lock of `counterlab/sync`. */
export const LOCK = 'lock';

export interface ViewType {
  name: string;
  elementBytes: number;
}

export type Signed<Told = Entry> = Told & { thread: number };

export function tell(entry: Entry, thread = threadId): void {
  try {
    const file = path.join(runFolder(), `${process.pid}.journal`);
    appendFileSync(file, `${JSON.stringify({ ...entry, thread })}\n`);
  } catch (error) {
    // A process may outlive the check.
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
}

const told = new Set<string>();

export function tellGap(text: string, point?: number): void {
  if (!told.has(text)) tell({ type: 'gap', text, point });
  told.add(text);
}

let sharingGaps: string[] | undefined = [];

/** For what matters only in a thread that has shared memory. */
export function tellGapIfSharing(text: string): void {
  if (sharingGaps) sharingGaps.push(text);
  else tellGap(text);
}

export function tellSharingGaps(): void {
  sharingGaps?.forEach((text) => tellGap(text));
  sharingGaps = undefined;
}

/** A list for each process. */
export function readJournals(folder: string): Signed[][] {
  const journals: Signed[][] = [];
  for (const name of readdirSync(folder).filter((name) => name.endsWith('.journal'))) {
    for (const line of readFileSync(path.join(folder, name), 'utf8').split('\n').slice(0, -1)) {
      const entry = JSON.parse(line) as Signed;
      // A process id can be used again.
      if (entry.type === 'process') journals.push([]);
      else journals.at(-1)!.push(entry);
    }
  }
  return journals;
}
